"""Arguments that name other tools' alignments."""

from argparse import Namespace
from pathlib import Path

from sojourn.cli.step import Step
from sojourn.io.alignments.segment_store import SegmentStore
from sojourn.workflow.finished import alignments_for

ALIGNMENTS_HELP = (
    "an alignment directory of Sojourn or Kaldi, a folder of TextGrids, a phone CTM, or phone lengths"
)


def add_reading_arguments(step: Step) -> None:
    """Add --phones, --frame-shift and --silence."""
    step.path("--phones", "Kaldi's phones.txt, if phones are numbers and it is not beside them")
    step.add_argument(
        "--frame-shift", type=float, metavar="SECONDS", help="of other tools' files (default 0.01)"
    )
    step.add_argument(
        "--silence", action="append", default=[], metavar="LABEL", help="a further label of silence"
    )


def alignments_at(arguments: Namespace, path: Path) -> SegmentStore:
    """Read as the flags say, for the model that --duration describes."""
    return alignments_for(
        arguments.duration,
        path,
        arguments.phones,
        frame_shift=arguments.frame_shift,
        silences=arguments.silence,
    )
