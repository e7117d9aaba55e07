"""A summary of a corpus's files that changes when any of them does, so that rules run again."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from sojourn.errors import InputError
from sojourn.experiment import Experiment
from sojourn.formats.audio import is_pipe
from sojourn.formats.corpus import read_corpus, visible_files
from sojourn.formats.datadir import TABLES


def _files(path: Path) -> Iterator[Path]:
    if (path / "wav.scp").is_file():
        yield from (path / table for table in TABLES)
        with suppress(InputError):  # the step that prepares the corpus will say what is wrong
            for source in read_corpus(path, allow_pipes=True, transcribed=False).wav.values():
                yield from map(
                    Path, source.replace("'", " ").replace('"', " ").split() if is_pipe(source) else [source]
                )
    else:
        yield from visible_files(path) if path.is_dir() else [path]


def fingerprint(config: Experiment) -> str:
    """Of sizes and modification times, which is quick. No pipe is run."""
    sources = [Path(source) for source in config.sources.values()]
    if config.corpora and not sources:
        sources = [Path(config.corpora, (config.corpus or "").replace("_", "-"))]
    digest = hashlib.sha256()
    for file in (file for source in sources for file in _files(source)):
        with suppress(OSError):
            if file.is_file():
                digest.update(repr((file.name, (status := file.stat()).st_size, status.st_mtime_ns)).encode())
    return digest.hexdigest()[:16]
