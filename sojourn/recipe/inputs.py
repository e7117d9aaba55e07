"""Arguments that name other tools' alignments, or speech, and the reading of them."""

from argparse import Namespace
from pathlib import Path

from sojourn.features.extract import stored_options
from sojourn.formats.alignments import read_alignments
from sojourn.formats.corpus import read_corpus
from sojourn.formats.datadir import DataDir, read_data_dir
from sojourn.formats.segments import Segments
from sojourn.recipe.step import Step
from sojourn.settings import FeatureOptions

ALIGNMENTS_HELP = (
    "an alignment directory of Sojourn or Kaldi, a folder of TextGrids, a phone CTM, or phone lengths"
)


def add_reading_arguments(step: Step) -> None:
    step.path("--phones", "Kaldi's phones.txt, if phones are numbers and it is not beside them")
    step.add_argument(
        "--frame-shift", type=float, metavar="SECONDS", help="of other tools' files (default 0.01)"
    )
    step.add_argument(
        "--silence", action="append", default=[], metavar="LABEL", help="a further label of silence"
    )


def alignments_at(arguments: Namespace, path: Path, states: bool = False) -> Segments:
    return read_alignments(
        path, arguments.phones, frame_shift=arguments.frame_shift, silences=arguments.silence, states=states
    )


def read_speech(arguments: Namespace, features: FeatureOptions, transcribed: bool = True) -> DataDir:
    """The corpus. Its audio is not looked at if it already has these features."""
    if (arguments.corpus / "feats.scp").is_file():
        data = read_data_dir(arguments.corpus, transcribed)
        if stored_options(data) == features:
            return data
    return read_corpus(arguments.corpus, arguments.allow_pipes, transcribed)
