"""Shortens what Snakemake prints while jobs run. Its log file under .snakemake/ keeps everything."""

import logging
import sys

# Snakemake's own accounts of a failure that the step has already explained.
_REPEATED = ("CalledProcessError", "At least one job did not complete", "Exiting because a job")


class OneLinePerJob(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self.started = 0

    def filter(self, record: logging.LogRecord) -> bool:
        event = str(getattr(record, "event", "")).lower().rpartition(".")[2]
        if event == "job_info" and (message := getattr(record, "rule_msg", None)):
            self.started += 1
            print(f"[{self.started}] {message}", file=sys.stderr)
        elif event == "job_error":
            logs = " ".join(getattr(record, "log", ())) or "the messages above"
            print(f"Stopped at rule {getattr(record, 'rule_name', '')}; see {logs}", file=sys.stderr)
        elif record.levelno >= logging.WARNING or event == "shellcmd":
            return not any(text in record.getMessage() for text in _REPEATED)
        return False


def shorten(logger: logging.Logger) -> None:
    if logger.isEnabledFor(logging.DEBUG):  # --verbose
        return
    for handler in logger.handlers:
        if isinstance(handler, logging.StreamHandler) and not isinstance(handler, logging.FileHandler):
            handler.addFilter(OneLinePerJob())
