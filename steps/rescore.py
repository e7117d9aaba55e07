"""Rescore N-best lists with duration models, under weights tuned on dev."""

from argparse import Namespace

from sojourn.cli.alignment_arguments import add_reading_arguments
from sojourn.cli.step import Step
from sojourn.cli.tuning_arguments import (
    add_homophones_argument,
    add_tuning_arguments,
    duration_dirs,
    tuning_of,
)
from sojourn.evaluate.rescoring import (
    warn_of_edges,
)
from sojourn.evaluate.word_errors import read_error_counts
from sojourn.inference.rescore import ListReading, rescore_lists


def main(arguments: Namespace) -> None:
    rescored = rescore_lists(
        arguments.nbest,
        duration_dirs(arguments),
        arguments.out,
        tuning_of(arguments),
        arguments.workers,
        ref=arguments.ref,
        dev_ref=arguments.dev_ref,
        reading=ListReading(arguments.phones, arguments.frame_shift, arguments.silence),
        homophones=arguments.homophones,
        with_scores=not arguments.no_scores,
    )
    if not arguments.log:
        for out in filter(None, (arguments.dev_out, arguments.ref and arguments.out)):
            counts = read_error_counts(out)
            errors, words = counts.errors.sum(), counts.words.sum()
            print(f"%WER {100 * errors / max(words, 1):.2f} [ {errors} / {words} ] {out}")
        warn_of_edges({str(arguments.out): rescored.tuned})


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("durations", "a duration model's directory, or 'none'", metavar="duration-model")
    step.path("nbest", "an N-best directory of Sojourn or Kaldi")
    step.path("out", "where text and the scores go")
    step.path("--ref", "transcripts of the lists, to count errors")
    add_tuning_arguments(step, "N-best directory to tune on")
    step.path("--dev-ref", "transcripts of --dev")
    step.add_argument("--no-scores", action="store_true", help="write no scores.tsv")
    add_reading_arguments(step)
    add_homophones_argument(step)
    step.threads()
    step.run(main)
