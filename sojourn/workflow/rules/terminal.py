"""Shortens what Snakemake prints while jobs run. Its log file under .snakemake/ keeps everything."""

import logging
import os
import re
import sys

from sojourn.core.errors import DISK_FULL, NO_ROOM

# Snakemake's own accounts of a failure that the step has already explained.
_REPEATED = ("CalledProcessError", "At least one job did not complete", "Exiting because a job")
_KILLED = re.compile(r"died with <Signals\.SIGKILL|non-zero exit status (137|-9)\b")


def _say(text: str) -> None:
    print(text, file=sys.stderr)


class OneLinePerJob(logging.Filter):
    """Prints a line for each job that starts or fails, in place of Snakemake's own accounts."""

    def __init__(self) -> None:
        super().__init__()
        self.started, self.disk_is_full = 0, False

    def filter(self, record: logging.LogRecord) -> bool:
        """Print the record's short form, if any. Only shell commands and fresh warnings or errors pass."""
        event, text = str(getattr(record, "event", "")).lower().rpartition(".")[2], record.getMessage()
        if event == "job_info" and (message := getattr(record, "rule_msg", None)):
            self.started += 1
            _say(f"[{self.started}] {message}")
        elif event == "job_error":
            logs = " ".join(getattr(record, "log", ())) or "the messages above"
            if why := getattr(record, "rule_msg", None):  # from a cluster
                _say(str(why).partition(". ")[0].strip())
            _say(f"Stopped at rule {getattr(record, 'rule_name', '')}; see {logs}")
        elif text.startswith("Trying to restart job"):
            _say("Trying that job again")
        elif record.levelno >= logging.WARNING:
            return self._is_news(text)
        return event == "shellcmd"

    def _is_news(self, text: str) -> bool:
        if any(os.strerror(number) in text for number in NO_ROOM):
            if not self.disk_is_full:
                _say(f"error: {DISK_FULL}")
            self.disk_is_full = True
            return False
        if _KILLED.search(text):
            _say("error: a job was killed, perhaps for lack of memory. Run again; finished steps are kept.")
        return not any(known in text for known in _REPEATED)


def shorten(logger: logging.Logger) -> None:
    """Put `OneLinePerJob` on the logger's terminal handlers, unless the run is verbose."""
    if logger.isEnabledFor(logging.DEBUG):  # --verbose
        return
    for handler in logger.handlers:
        if isinstance(handler, logging.StreamHandler) and not isinstance(handler, logging.FileHandler):
            handler.addFilter(OneLinePerJob())
