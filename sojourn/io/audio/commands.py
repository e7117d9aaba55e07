"""Audio that another program decodes: the pipes of wav.scp, and ffmpeg."""

import logging
import re
import signal
import subprocess
from pathlib import Path

from sojourn.core.errors import AudioError, InputError

log = logging.getLogger(__name__)


def is_pipe(source: str) -> bool:
    """Whether an entry of wav.scp is a command, not a file."""
    return source.endswith("|")


def _summary(errors: str) -> str:
    return " ".join(errors.split())[-300:]


def run_pipe(command: str) -> bytes:
    """As in Kaldi, the last command decides. An earlier one's failure counts only if nothing came out."""
    script = f'{command[:-1]}\nstatuses="${{PIPESTATUS[*]}}"; printf "\\n%s" "$statuses" >&2'
    done = subprocess.run(["bash", "-c", script], capture_output=True, stdin=subprocess.DEVNULL)
    said, _, last_line = done.stderr.decode(errors="replace").rpartition("\n")
    *earlier, last = (
        map(int, last_line.split()) if re.fullmatch(r"\d+( \d+)*", last_line) else [done.returncode]
    )
    # A command gets SIGPIPE when the next has read all that it wants.
    if failed := last or next((status for status in earlier if status not in (0, 128 + signal.SIGPIPE)), 0):
        problem = f"'{command}' failed with status {failed} ({_summary(said)})"
        if last or not done.stdout:
            raise InputError("wav.scp", problem, "Mend the command")
        log.warning("wav.scp: a part of %s, but it gave audio, which is used", problem)
    return done.stdout


def run_ffmpeg(path: Path, most_seconds: float) -> bytes:
    """The first sound track of a file as a WAV stream, which stops after `most_seconds`."""
    command = [
        "ffmpeg",
        "-nostdin",
        "-v",
        "error",
        "-protocol_whitelist",
        "file",
        "-i",
        f"file:{path.absolute()}",
    ]
    command += ["-map", "0:a:0", "-t", f"{min(most_seconds, 1e6):f}", "-c:a", "pcm_f32le", "-f", "wav", "-"]
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL)
    said = _summary(done.stderr.decode(errors="replace"))
    if re.search("partial file|premature|moov atom not found|exhausted before END", said):
        raise AudioError(f"{path} is cut short (ffmpeg: {said})")
    if done.returncode:
        problem = (
            "has no sound track"
            if "matches no streams" in said
            else f"is not readable audio (ffmpeg: {said})"
        )
        raise AudioError(f"{path} {problem}")
    return done.stdout
