"""Audio files, as mono samples on the 16-bit scale."""

from pathlib import Path

import numpy as np
import soundfile
import soxr

from sojourn.arrays import Array

FULL_SCALE = 32768.0
AUDIO_SUFFIXES = (".wav", ".flac", ".opus", ".ogg", ".mp3", ".sph", ".aif", ".aiff", ".au")


class AudioError(Exception):
    """One recording cannot be used. Callers list it and go on."""


def read_audio(source: str, rate: int) -> Array:
    if not Path(source).is_file():
        raise AudioError(f"{source} does not exist")
    try:
        samples, found_rate = soundfile.read(source, dtype="float32", always_2d=True)
    except soundfile.LibsndfileError as error:
        raise AudioError(f"{source} is not readable audio: {error.error_string}") from None
    if not np.isfinite(samples).all():
        raise AudioError(f"{source} holds samples that are not finite")
    mono = samples.mean(axis=1) * FULL_SCALE
    return resample(mono, found_rate, rate)


def resample(samples: Array, rate: int, new_rate: int) -> Array:
    return samples if rate == new_rate else soxr.resample(samples, rate, new_rate)


def write_audio(path: Path, samples: Array, rate: int) -> None:
    """Write 16-bit samples, turned down as a whole if they would clip."""
    gain = min(1.0, (FULL_SCALE - 1) / max(float(np.abs(samples).max(initial=0)), 1.0))
    soundfile.write(path, np.rint(samples * gain).astype(np.int16), rate)


def index_audio(folder: Path) -> dict[str, Path]:
    """The audio files below a folder, by stem."""
    return {path.stem: path for path in sorted(folder.rglob("*")) if path.suffix.lower() in AUDIO_SUFFIXES}
