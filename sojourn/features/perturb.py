"""Changes to waveforms."""

import numpy as np

from sojourn.arrays import Array

ACTIVE_BLOCK_SECONDS = 0.02
ACTIVE_RANGE_DB = 30
PINK_FROM_HZ = 100


def active_power(samples: Array, rate: int) -> float:
    """Mean power of the blocks near the loudest, so that pauses do not lower the level of speech."""
    size = max(1, min(len(samples), round(ACTIVE_BLOCK_SECONDS * rate)))
    blocks = samples[: len(samples) // size * size].reshape(-1, size).var(axis=1, dtype=float)
    return float(blocks[blocks >= blocks.max() * 10 ** (-ACTIVE_RANGE_DB / 10)].mean())


def add_noise(
    samples: Array, rate: int, snr_db: float, random: np.random.Generator, colour: str = "pink"
) -> Array:
    """Add white or pink noise, `snr_db` below the active speech."""
    noise = random.standard_normal(1 << len(samples).bit_length())
    if colour == "pink":
        hz = np.maximum(np.fft.rfftfreq(len(noise), 1 / rate), PINK_FROM_HZ)
        noise = np.fft.irfft(np.fft.rfft(noise) / np.sqrt(hz))
    noise = noise[: len(samples)]
    return samples + noise * np.sqrt(active_power(samples, rate) / 10 ** (snr_db / 10) / np.mean(noise**2))
