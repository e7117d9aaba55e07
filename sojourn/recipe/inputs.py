"""Arguments that name other tools' alignments, or speech, and the reading of them."""

import logging
from argparse import Namespace
from pathlib import Path

from sojourn.errors import InputError
from sojourn.features.extract import stored_options
from sojourn.formats.alignments import read_alignments
from sojourn.formats.audio_folder import warn_of_unread_transcripts
from sojourn.formats.corpus import read_corpus
from sojourn.formats.datadir import DataDir, read_data_dir
from sojourn.formats.origins import staleness
from sojourn.formats.segments import Segments
from sojourn.recipe.plan import alignment_directory
from sojourn.recipe.run_lock import is_job_of_a_run
from sojourn.recipe.step import Step
from sojourn.settings import FeatureOptions

ALIGNMENTS_HELP = (
    "an alignment directory of Sojourn or Kaldi, a folder of TextGrids, a phone CTM, or phone lengths"
)
log = logging.getLogger(__name__)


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
        alignment_directory(path),
        arguments.phones,
        frame_shift=arguments.frame_shift,
        silences=arguments.silence,
        states=states,
    )


def _staleness(data: DataDir) -> str:
    return "" if is_job_of_a_run() else staleness(data)  # a run has compared the whole corpus already


def read_featured(path: Path, transcribed: bool = True) -> DataDir:
    """A data directory whose features are those of its audio as it now is."""
    if change := _staleness(data := read_data_dir(path, transcribed)):
        raise InputError(
            path / "feats.scp", f"is out of date: {change}", f"Run 'sojourn make-features {path} {path}'"
        )
    return data


def read_speech(arguments: Namespace, features: FeatureOptions, transcribed: bool = True) -> DataDir:
    """The corpus, with its features if they are these, are up to date, and cover it."""
    if (arguments.corpus / "feats.scp").is_file() and stored_options(
        DataDir(arguments.corpus, {}, {})
    ) == features:
        data = read_data_dir(arguments.corpus, transcribed)
        lacking = [name for name, why in data.dropped.items() if why == "not in feats.scp"]
        if not (change := f"they lack '{lacking[0]}'" if lacking else _staleness(data)):
            warn_of_unread_transcripts(data)
            return data
        log.warning("the features of %s are out of date (%s), so new ones are computed", data.path, change)
    return read_corpus(arguments.corpus, arguments.allow_pipes, transcribed)
