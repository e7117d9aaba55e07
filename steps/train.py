"""Train a GMM-HMM acoustic model from a flat start, or from alignments."""

from argparse import Namespace
from dataclasses import asdict, replace
from pathlib import Path

from sojourn.acoustic.model import AcousticModel
from sojourn.errors import InputError
from sojourn.features.extract import stored_options
from sojourn.formats.datadir import read_data_dir
from sojourn.formats.dropped import write_dropped
from sojourn.formats.output import staged
from sojourn.formats.segments import Segments
from sojourn.formats.store import write_json
from sojourn.formats.text import write_rows
from sojourn.lang.lang import Lang
from sojourn.recipe.step import Step
from sojourn.recognizer.allophone_models import flat_model, respelled, split_model
from sojourn.recognizer.training import Trainer, global_moments
from sojourn.settings import AlignOptions, ArcOptions, FeatureOptions, TrainOptions


def train_arcs(trainer: Trainer, vowels: set[str], options: ArcOptions, start: Path | None) -> AcousticModel:
    if options.allophones == "none" and start is None:
        return trainer.refine(
            flat_model(trainer.lang, vowels, trainer.features, options, *global_moments(trainer.shards))
        )
    if start is None:
        raise InputError("allophones", "start from a model with one HMM per vowel", "Give it with --start")
    transcripts = list(trainer.data.transcripts().values())
    return trainer.refine(split_model(AcousticModel.load(start), trainer.lang, options, transcripts))


def main(arguments: Namespace) -> None:
    data, lang, options = read_data_dir(arguments.data), Lang.load(arguments.lang), arguments.model
    if options.arcs:
        lang, vowels = respelled(lang, options.arcs)
        options = replace(options, method="baum_welch", realign_every=1)
    trainer = Trainer(
        data, lang, stored_options(data) or FeatureOptions(), options, arguments.align, arguments.workers
    )
    if options.arcs:
        model = train_arcs(trainer, vowels, options.arcs, arguments.start)
    else:
        model = trainer.train(
            Segments.load(arguments.alignments) if arguments.alignments else None,
            AcousticModel.load(arguments.start) if arguments.start else None,
        )
    with staged(arguments.out) as scratch:
        model.save(scratch)
        write_json(
            scratch / "options.json", {"model": asdict(trainer.options), "align": asdict(arguments.align)}
        )
        write_rows(scratch / "passes.tsv", trainer.history)
        write_dropped(trainer.dropped, scratch, arguments.out)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features and text")
    step.path("lang", "a lang directory")
    step.path("out", "the model directory to write")
    step.path("--alignments", "an earlier model's alignments of the data; triphones need them")
    step.path("--start", "the model that made those alignments, or whose vowels are split into allophones")
    step.settings("model", TrainOptions)
    step.settings("align", AlignOptions)
    step.threads()
    step.run(main)
