"""Train a GMM-HMM acoustic model from a flat start, or from alignments."""

from argparse import Namespace
from dataclasses import asdict, replace
from functools import cache, partial

from sojourn.acoustic.model import AcousticModel
from sojourn.arrays import Array
from sojourn.errors import InputError
from sojourn.features.extract import stored_options
from sojourn.formats.dropped import check_dropped, write_dropped
from sojourn.formats.output import staged
from sojourn.formats.segments import Segments
from sojourn.formats.store import write_json
from sojourn.formats.text import write_lines, write_rows
from sojourn.lang.completion import ADDED_FILE, GUESSED_FILE, complete
from sojourn.lang.lang import Lang
from sojourn.lang.spelling import UNKNOWN_FILE, Speller
from sojourn.parallel import Share
from sojourn.recipe.inputs import read_featured
from sojourn.recipe.shared_work import add_job_arguments, is_split
from sojourn.recipe.step import Step
from sojourn.recognizer.allophone_models import flat_model, respelled, split_model
from sojourn.recognizer.training import Origin, Trainer
from sojourn.recognizer.training_jobs import RoundJobs
from sojourn.settings import AlignOptions, ArcOptions, FeatureOptions, TrainOptions


def arcs_origin(
    trainer: Trainer, vowels: set[str], options: ArcOptions, start: AcousticModel | None
) -> Origin:
    if options.allophones == "none" and start is None:
        return Origin(first_model=partial(flat_model, trainer.lang, vowels, trainer.features, options))
    if start is None:
        raise InputError("allophones", "start from a model with one HMM per vowel", "Give it with --start")

    def split(mean: Array, variance: Array) -> AcousticModel:
        return split_model(start, trainer.lang, options, list(trainer.data.transcripts().values()))

    return Origin(first_model=split)


def trained(arguments: Namespace, trainer: Trainer, origin: Origin) -> AcousticModel | None:
    """Nothing, from a job that leaves its work to a later one."""
    if not is_split(arguments):
        return trainer.run(origin)
    jobs = RoundJobs(trainer, origin, arguments.round, arguments.out)
    if arguments.join:
        return jobs.join(arguments.nj)
    jobs.gather(Share(arguments.job, arguments.nj))
    return None


def main(arguments: Namespace) -> None:
    data, lang, options = read_featured(arguments.data), Lang.load(arguments.lang), arguments.model
    features = stored_options(data) or FeatureOptions()
    start = AcousticModel.load(arguments.start) if arguments.start else None
    texts = [" ".join(words) for words in data.transcripts().values()]
    words = complete(lang.lexicon, texts, arguments.unknown_words, with_noise=not options.arcs)
    data, added = (
        Speller(words.lexicon).respelled(data, arguments.unknown_words),
        words.lexicon.keys() - lang.lexicon.keys(),
    )
    check_dropped(data.dropped, len(data.utt2spk) + len(data.dropped), data.path)
    lang = Lang(words.lexicon, lang.options) if added else lang
    if options.arcs:
        lang, vowels = respelled(lang, options.arcs)
        options = replace(options, method="baum_welch", realign_every=1)
    with staged(arguments.out, ["lang/*", ADDED_FILE, GUESSED_FILE, UNKNOWN_FILE], [GUESSED_FILE]) as scratch:
        trainer = Trainer(data, lang, features, options, arguments.align, arguments.workers, scratch)
        if options.arcs:
            origin = arcs_origin(trainer, vowels, options.arcs, start)
        else:
            origin = Origin(
                arguments.alignments and cache(partial(Segments.load, arguments.alignments)), start
            )
        if not (model := trained(arguments, trainer, origin)):
            return
        model.save(scratch)
        write_json(
            scratch / "options.json", {"model": asdict(trainer.options), "align": asdict(arguments.align)}
        )
        write_rows(scratch / "passes.tsv", trainer.history)
        if added or words.unknown:
            words.write(scratch)
            write_lines(scratch / ADDED_FILE, sorted(added))
        write_dropped(data.dropped | trainer.dropped, scratch, arguments.out)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features and text")
    step.path("lang", "a lang directory")
    step.path("out", "the model directory to write")
    step.path("--alignments", "an earlier model's alignments of the data; triphones need them")
    step.path("--start", "the model that made those alignments, or whose vowels are split into allophones")
    step.unknown_words()
    step.settings("model", TrainOptions)
    step.settings("align", AlignOptions)
    step.threads()
    add_job_arguments(step, "which round of statistics, from 0; each needs the one before it joined")
    step.run(main)
