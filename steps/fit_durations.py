"""Fit a duration model to alignments."""

from argparse import Namespace

from sojourn.duration.model import DurationModel
from sojourn.formats.output import staged
from sojourn.formats.segments import Segments
from sojourn.recipe.step import Step
from sojourn.settings import DurationOptions


def main(arguments: Namespace) -> None:
    model = DurationModel.fit(Segments.load(arguments.alignments), arguments.duration)
    with staged(arguments.out) as scratch:
        model.save(scratch)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("alignments", "an alignment directory")
    step.path("out", "the duration model's directory to write")
    step.settings("duration", DurationOptions)
    step.run(main)
