"""What keeps a data directory from being valid for Kaldi's own scripts."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from sojourn.errors import InputError
from sojourn.formats.audio import is_pipe
from sojourn.formats.corpus import read_corpus
from sojourn.formats.datadir import TABLES, read_data_dir
from sojourn.formats.text import read_bytes, read_table, read_text

_FIX = "Run 'sojourn fix' on the directory"


def problems(directory: Path) -> Iterator[InputError]:
    """Every problem found. One that makes the tables unreadable is raised instead."""
    data = (
        read_corpus(directory, allow_pipes=True)
        if (directory / "wav.scp").exists()
        else read_data_dir(directory)
    )
    tables = {name: read_table(directory / name) for name in TABLES if (directory / name).is_file()}
    for name in ("utt2spk", "spk2utt"):
        if name not in tables:
            yield InputError(directory / name, "is missing", _FIX)
    for table in tables.values():
        if read_bytes(table.path) != read_text(table.path).encode():
            yield InputError(table.path, "is not plain UTF-8 with Unix line ends", _FIX)
        if key := next((later for earlier, later in pairwise(table) if later < earlier), None):
            yield table.error(key, f"'{key}' is out of order", _FIX)
    for utterance, reason in sorted(data.dropped.items()):
        table = next(table for name, table in tables.items() if utterance in table)
        yield table.error(
            utterance, f"'{utterance}' is unusable: {reason}", f"Add what it lacks, or drop it. {_FIX}"
        )
    listed = {speaker: names.split() for speaker, names in tables.get("spk2utt", {}).items()}
    if listed and not data.dropped and listed != data.spk2utt:
        yield InputError(directory / "spk2utt", "disagrees with utt2spk", _FIX)
    for recording, source in data.wav.items():
        if not is_pipe(source) and not Path(source).is_file():
            yield tables["wav.scp"].error(recording, f"{source} does not exist", "Mend the path")
