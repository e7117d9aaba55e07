"""Audio files, as mono samples on the 16-bit scale."""

import io
import math
import os
import re
import struct
import subprocess
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile
import soxr

from sojourn.arrays import Array
from sojourn.errors import InputError

FULL_SCALE = 32768.0
UNKNOWN_FRAMES = 2**62  # libsndfile reports more when a stream does not say
AUDIO_SUFFIXES = (".wav", ".flac", ".opus", ".ogg", ".mp3", ".sph", ".aif", ".aiff", ".au")


class AudioError(Exception):
    """One recording cannot be used. Callers list it and go on."""


class TooLong(Exception):
    """A recording is longer than its reader allowed."""


def is_pipe(source: str) -> bool:
    return source.endswith("|")


def _run_pipe(command: str) -> bytes:
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command[:-1]], capture_output=True, stdin=subprocess.DEVNULL
    )
    if done.returncode:
        said = " ".join(done.stderr.decode(errors="replace").split())[-300:]
        raise InputError(
            "wav.scp", f"'{command}' failed with status {done.returncode} ({said})", "Mend the command"
        )
    return done.stdout


def _false_length_at(file: BinaryIO) -> int | None:
    """Where a WAV header gives a wrong size for its samples, as one written to a pipe must."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    head, place = file.read(12), 12
    while head[:4] + head[8:] == b"RIFFWAVE" and place + 8 <= size:
        file.seek(place)
        name, length = struct.unpack("<4sI", file.read(8))
        end = place + 8 + length + length % 2
        if name == b"data":
            file.seek(min(end, size))
            return (
                None
                if size - 8 < end <= size + 1 or re.fullmatch(rb"[\w ]{4}|ID3.|TAG.", file.read(4))
                else place + 4
            )
        place = end
    return None


def _opened(source: str, allow_pipes: bool) -> BinaryIO:
    try:
        file = io.BytesIO(_run_pipe(source)) if allow_pipes and is_pipe(source) else Path(source).open("rb")  # noqa: SIM115
    except OSError as error:
        raise AudioError(f"{source}: {error.strerror}") from None
    if (head := file.read(1024)).startswith(b"NIST") and b"shorten" in head:
        file.close()
        raise AudioError(
            f"{source} is compressed with shorten; convert it with 'sph2pipe -f wav', or use that as a pipe"
        )
    if (place := _false_length_at(file)) is not None:
        file.seek(0)
        with file:
            raw = bytearray(file.read())
        raw[4:8], raw[place : place + 4] = (
            struct.pack("<I", min(len(raw) - end, 2**32 - 1)) for end in (8, place + 4)
        )
        return io.BytesIO(raw)
    file.seek(0)
    return file


def read_audio(source: str, rate: int, allow_pipes: bool = False, most_seconds: float = math.inf) -> Array:
    """Channels are averaged. The length is checked in the header, before anything is decoded."""
    with _opened(source, allow_pipes) as file:
        try:
            # By name where possible: libsndfile then reads on its own, without holding the GIL.
            with soundfile.SoundFile(file if isinstance(file, io.BytesIO) else os.fsencode(source)) as sound:
                if sound.frames / sound.samplerate > most_seconds and sound.frames < UNKNOWN_FRAMES:
                    raise TooLong(sound.frames / sound.samplerate)
                blocks, found_rate = [np.zeros(0, np.float32)], sound.samplerate
                while len(block := sound.read(2**22, "float32", always_2d=True)):
                    blocks.append(block.mean(axis=1) if block.shape[1] > 1 else block[:, 0])
        except soundfile.LibsndfileError as error:
            raise AudioError(f"{source} is not readable audio: {error.error_string}") from None
    samples = np.concatenate(blocks) * FULL_SCALE
    if not np.isfinite(samples).all():
        raise AudioError(f"{source} holds samples that are not finite")
    return resample(samples, found_rate, rate)


def resample(samples: Array, rate: int, new_rate: int) -> Array:
    return samples if rate == new_rate else soxr.resample(samples, rate, new_rate)


def write_audio(path: Path, samples: Array, rate: int) -> None:
    """Write 16-bit samples, turned down as a whole if they would clip."""
    gain = min(1.0, (FULL_SCALE - 1) / max(float(np.abs(samples).max(initial=0)), 1.0))
    content = io.BytesIO()  # libsndfile would not say that the disk is full
    soundfile.write(content, np.rint(samples * gain).astype(np.int16), rate, format=path.suffix[1:])
    path.write_bytes(content.getbuffer())


def index_audio(folder: Path) -> dict[str, Path]:
    """The audio files below a folder, by stem."""
    return {path.stem: path for path in sorted(folder.rglob("*")) if path.suffix.lower() in AUDIO_SUFFIXES}
