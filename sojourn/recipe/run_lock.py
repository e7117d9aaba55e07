"""One run at a time in an experiment. Unlike Snakemake's lock, this one dies with its process."""

import fcntl
import os
import socket
import sys
import threading
from pathlib import Path

from sojourn.errors import InputError

# "<host> <lock file>", for the jobs of a run.
_VARIABLE = "SOJOURN_RUN"
_RUNNING = b"running\n"


class RunLock:
    """Its file is empty after a run that could say how it ended."""

    def __init__(self, exp: Path) -> None:
        exp.mkdir(parents=True, exist_ok=True)
        self._file = (exp / ".lock").open("a+b", buffering=0)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            cure = "Wait for it, or work in another directory"
            raise InputError(exp, "is in use by another run", cure) from None
        self.was_killed = self._file.tell() > 0
        if not self.was_killed:
            self._file.write(_RUNNING)
        os.environ[_VARIABLE] = f"{socket.gethostname()} {(exp / '.lock').absolute()}"

    def mark_ended(self) -> None:
        self._file.truncate(0)


def end_with_the_run() -> None:
    """In a job: stop if the run that started it is killed, so as not to write over the next run's work."""
    host, _, path = os.environ.get(_VARIABLE, "").partition(" ")
    if host != socket.gethostname():  # not every shared file system shows a lock to other hosts
        return

    def watch() -> None:
        try:
            with Path(path).open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH)
        except OSError:
            return
        try:
            print("error: the run was killed, so this job stops. Run again to resume.", file=sys.stderr)
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
