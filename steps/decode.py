"""Transcribe new audio with a finished experiment's best system."""

import logging
from argparse import Namespace

from sojourn.duration.model import load_durations
from sojourn.errors import InputError
from sojourn.evaluate.errors import Transcripts, write_scored
from sojourn.evaluate.rescoring import ScoredLists, score_hypotheses
from sojourn.formats.datadir import DataDir, back_up_if_same
from sojourn.formats.dropped import write_dropped
from sojourn.formats.output import staged
from sojourn.parallel import Workers
from sojourn.recipe.inputs import read_speech
from sojourn.recipe.plan import Plan
from sojourn.recipe.results import best_system
from sojourn.recipe.step import Step
from sojourn.recognizer.decoding import Decoder
from sojourn.recognizer.duration_tables import Limits
from sojourn.recognizer.new_speech import FEATURES, with_features
from sojourn.recognizer.one_pass import OnePass
from sojourn.settings import BASELINE

log = logging.getLogger("sojourn")


def transcribe(plan: Plan, decoder: Decoder, data: DataDir, workers: Workers) -> Transcripts:
    system, weights = best_system(plan)
    options = plan.systems[system]
    durations = [load_durations(path) for path in plan.duration_dirs(system, plan.folds[0])]
    if options.use == "search":
        limits = Limits(options.max_state_frames, options.max_word_frames)
        return OnePass(decoder, durations, limits, workers).transcribe(data, weights)
    nbest, _ = decoder.decode(data, workers)
    return ScoredLists(nbest.words, score_hypotheses(nbest, durations)).best_strings(weights)


def main(arguments: Namespace) -> None:
    plan = Plan.load(arguments.experiment)
    if not plan.systems[BASELINE].uses_hmms:
        raise InputError(
            plan.exp, "is a study of word models, not a recogniser of new audio", "Give another experiment"
        )
    model, fold = plan.last_model, plan.folds[0]
    decoder = Decoder.load(plan.model_dir(model, fold), plan.lm_dir(fold), plan.decode_options(model))
    data = read_speech(arguments, decoder.model.features, transcribed=False)
    out, replaced = arguments.out, ["errors.tsv", "per_utt", f"{FEATURES}/*"]
    with staged(
        out, replaced, inputs=[arguments.corpus], backed_up=back_up_if_same(arguments.corpus, out)
    ) as scratch:
        data = with_features(data, decoder.model, scratch, out, arguments.workers)
        hypotheses = transcribe(plan, decoder, data, arguments.workers)
        references = decoder.references(data)
        if references and (unscored := sorted(data.utt2spk.keys() - references.keys())):
            log.warning(
                "%d utterances have no transcript, so they are not scored: %s",
                len(unscored),
                " ".join(unscored[:10]),
            )
        write_scored(scratch, hypotheses, references or None)
        write_dropped(data.dropped | decoder.failures, scratch, out, unused=data.unused)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("corpus", "a Kaldi data directory, or a folder of audio")
    step.path("experiment", "exp/<name>")
    step.path("out", "where text goes, and errors if the corpus has transcripts")
    step.allow_pipes()
    step.threads()
    step.run(main)
