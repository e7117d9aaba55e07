"""Output directories that never show a half-written file."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = ".partial-"


@contextmanager
def staged(directory: Path, replaces: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `directory` only if the block succeeds.

    Old files that match the patterns in `replaces` go then too, so that they do not mix with the new.
    """
    existed = directory.is_dir()
    directory.mkdir(parents=True, exist_ok=True)
    _remove_abandoned(directory)
    scratch = Path(tempfile.mkdtemp(prefix=f"{_PREFIX}{os.getpid()}-", dir=directory))
    try:
        yield scratch
        for pattern in replaces:
            for old in directory.glob(pattern):
                if not (scratch / old.relative_to(directory)).exists():
                    old.unlink()
        for file in sorted(path for path in scratch.rglob("*") if not path.is_dir()):
            target = directory / file.relative_to(scratch)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if not existed:
            with suppress(OSError):  # only succeeds when nothing was written
                directory.rmdir()


def _remove_abandoned(directory: Path) -> None:
    for scratch in directory.glob(f"{_PREFIX}[0-9]*-*"):
        try:
            os.kill(int(scratch.name.split("-")[1]), 0)
        except ProcessLookupError:
            shutil.rmtree(scratch, ignore_errors=True)
        except (PermissionError, ValueError):
            continue
