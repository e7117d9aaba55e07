"""Where an isolated word begins and ends, by energy."""

import numpy as np

from sojourn.core.arrays import Array

BLOCK_SECONDS = 0.01
# Speech lies this far above the noise, or else within these distances of the peak.
ABOVE_NOISE_DB, NEAREST_DB, FARTHEST_DB = 12, 20, 45
# Shorter bursts of energy are clicks.
LEAST_BLOCKS = 3


def find_endpoints(samples: Array, rate: int, margin_seconds: float) -> tuple[int, int]:
    """The first sample and the end, as indices into (samples,). Pre-emphasis lifts weak fricatives over hum."""
    size = round(BLOCK_SECONDS * rate)
    if len(samples) < 2 * LEAST_BLOCKS * size:
        return 0, len(samples)
    emphasised = np.append(0, samples[1:] - 0.95 * samples[:-1])
    level = 10 * np.log10(emphasised[: len(samples) // size * size].reshape(-1, size).var(axis=1) + 1e-10)
    # Digital silence says nothing about the noise.
    noise = np.percentile(level[level >= min(level.max(), -10)], 10)
    threshold = np.clip(noise + ABOVE_NOISE_DB, level.max() - FARTHEST_DB, level.max() - NEAREST_DB)
    runs = np.flatnonzero(np.convolve(level > threshold, np.ones(LEAST_BLOCKS), "valid") == LEAST_BLOCKS)
    if not len(runs):
        return 0, len(samples)
    margin = round(margin_seconds * rate)
    return max(runs[0] * size - margin, 0), min((runs[-1] + LEAST_BLOCKS) * size + margin, len(samples))
