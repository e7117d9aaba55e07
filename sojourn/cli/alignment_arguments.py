"""Arguments that name other tools' alignments."""

from argparse import Namespace
from pathlib import Path

from sojourn.cli.step import Step
from sojourn.core.segments import Segments
from sojourn.io.alignments.reading import read_alignments
from sojourn.workflow.finished import alignment_directory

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


def alignments_at(arguments: Namespace, path: Path, states: bool = False) -> Segments:
    """Read alignments, or an experiment's last ones, as the flags of `add_reading_arguments` say."""
    return read_alignments(
        alignment_directory(path),
        arguments.phones,
        frame_shift=arguments.frame_shift,
        silences=arguments.silence,
        states=states,
    )
