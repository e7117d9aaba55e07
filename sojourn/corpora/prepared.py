"""What the scripts in local/ share: the layout of a prepared corpus."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from sojourn.corpora.datadir import TABLES, DataDir
from sojourn.io.text import write_lines

# Everything that preparing a corpus again replaces.
SOURCE_FILES = (
    *(f"{part}/{table}" for part in ("train", "dev", "test") for table in TABLES),
    "fold*.speakers",
    "lm.arpa",
)


class Recording(NamedTuple):
    """One utterance that is a whole audio file, with its speaker and transcript."""

    speaker: str
    audio: Path
    words: str


def data_dir(recordings: Mapping[str, Recording]) -> DataDir:
    """The tables for recordings by their ids, ready to be written."""
    return DataDir(
        Path(),
        wav={name: str(recording.audio) for name, recording in recordings.items()},
        utt2spk={name: recording.speaker for name, recording in recordings.items()},
        text={name: recording.words for name, recording in recordings.items()},
    )


def write_folds(directory: Path, folds: Iterable[Iterable[str]]) -> None:
    """Write each fold's speakers to fold0.speakers, fold1.speakers and so on."""
    for number, speakers in enumerate(folds):
        write_lines(directory / f"fold{number}.speakers", sorted(speakers))


def write_readme(directory: Path, text: str) -> None:
    """Say what the speech is and whose. Rules wait for this file."""
    write_lines(directory / "README", [text])
