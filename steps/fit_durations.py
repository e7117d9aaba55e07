"""Fit a duration model to alignments."""

from argparse import Namespace

from sojourn.duration.model import fit_durations
from sojourn.formats.segments import Segments
from sojourn.recipe.step import Step
from sojourn.settings import DurationOptions


def main(arguments: Namespace) -> None:
    dev = Segments.load(arguments.dev) if arguments.dev else None
    fit_durations(Segments.load(arguments.alignments), arguments.duration, dev).save(arguments.out)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("alignments", "an alignment directory")
    step.path("out", "the duration model's directory to write")
    step.path("--dev", "other alignments, to choose smoothing on; otherwise some are held out")
    step.settings("duration", DurationOptions)
    step.run(main)
