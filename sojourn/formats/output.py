"""Output directories that never show a half-written file."""

import os
import shutil
import socket
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = ".partial-"
# Another host's process cannot be asked whether it lives, so its scratch folder gets this long.
FOREIGN_SECONDS = 7 * 24 * 3600


@contextmanager
def staged(directory: Path, replaces: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `directory` only if the block succeeds.

    Old files that match the patterns in `replaces` go then too, so that they do not mix with the new.
    """
    existed = directory.is_dir()
    directory.mkdir(parents=True, exist_ok=True)
    remove_abandoned(directory)
    scratch = Path(tempfile.mkdtemp(prefix=f"{_PREFIX}{os.getpid()}-{socket.gethostname()}-", dir=directory))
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


def remove_abandoned(directory: Path, below: bool = False) -> None:
    """Delete the scratch folders of killed processes, also from the folders `below` if asked."""
    for scratch in list(directory.glob(f"{'**/' if below else ''}{_PREFIX}[0-9]*-*")):
        with suppress(OSError, ValueError):
            if _is_abandoned(scratch):
                shutil.rmtree(scratch, ignore_errors=True)


def _is_abandoned(scratch: Path) -> bool:
    process, _, rest = scratch.name.removeprefix(_PREFIX).partition("-")
    if rest.rpartition("-")[0] not in ("", socket.gethostname()):
        return time.time() - scratch.stat().st_mtime > FOREIGN_SECONDS
    try:
        os.kill(int(process), 0)
    except ProcessLookupError:
        return True
    status = Path("/proc", process, "stat")  # a zombie, which containers often leave, takes signals too
    return status.is_file() and status.read_text().rpartition(") ")[2].startswith("Z")
