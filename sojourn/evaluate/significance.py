"""Intervals by the bootstrap (Bisani and Ney, 2004) and paired permutation tests, over independent units of speech."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sojourn.core.arrays import Array

RESAMPLES = 10_000
CELLS_AT_ONCE = 2**22
# With fewer, even a gain for every speaker cannot reach p < 0.01.
FEWEST_SPEAKERS = 8
# Shorter texts, such as digits, repeat by chance.
PROMPT_WORDS = 4
LEAST_P = 0.0001


class Units(NamedTuple):
    """What is taken to be independent: its `name` in the plural, and (utterances,) the number of each one's unit."""

    name: str
    member: Array

    def sums(self, values: Array) -> Array:
        """(units,) from (utterances,) of whole numbers."""
        return np.bincount(self.member, values).astype(np.int64)


def independent_units(
    utterances: Sequence[str], speakers: Mapping[str, str], texts: Mapping[str, str]
) -> Units:
    """Speakers, if there are enough. Else prompts, if most sentences are read several times. Else utterances."""
    names, member = np.unique([speakers.get(name, name) for name in utterances], return_inverse=True)
    if FEWEST_SPEAKERS <= len(names) < len(utterances):
        return Units("speakers", member)
    keys = [
        text if len((text := texts.get(name, "")).split()) >= PROMPT_WORDS else f"\n{name}"
        for name in utterances
    ]
    _, member, counts = np.unique(keys, return_inverse=True, return_counts=True)
    if (counts[member] > 1).mean() > 0.5:
        return Units("prompts", member)
    return Units("utterances", np.arange(len(utterances)))


def resampled_sums(columns: Array, seed: int = 0) -> Array:
    """(RESAMPLES, columns): the sums of a (units, columns) matrix, for each resample of its rows.

    All columns see the same resamples, which is what pairs the systems.
    """
    random, rows = np.random.default_rng(seed), len(columns)
    step, sums = max(1, CELLS_AT_ONCE // rows), []
    for first in range(0, RESAMPLES, step):
        batch = min(step, RESAMPLES - first)
        draws = random.integers(rows, size=(batch, rows)) + rows * np.arange(batch)[:, None]
        times_drawn = np.bincount(draws.ravel(), minlength=batch * rows).reshape(batch, rows)
        sums.append(times_drawn.astype(float) @ columns)
    return np.concatenate(sums)


def interval(part: Array, whole: Array) -> tuple[float, float]:
    """The 95% interval of a share, in percent, from (resamples,) sums of the part and of the whole."""
    low, high = np.percentile(100 * part / np.maximum(whole, 1), [2.5, 97.5])
    return float(low), float(high)


def p_value(errors: Array, other_errors: Array) -> float:
    """The exact two-sided paired permutation test of two systems' (units,) errors, to four decimals.

    It is the chance of so large a total difference if, in each unit, the systems swapped places at the toss of a coin.
    """
    differences = (errors - other_errors).astype(np.int64)
    sizes, counts = np.unique(np.abs(differences), return_counts=True)
    # The sum of the sizes whose coin shows heads, through its characteristic function.
    total = int(sizes @ counts)
    angles = 2 * np.pi * np.fft.rfftfreq(total + 1)
    transform = np.prod(((1 + np.exp(-1j * np.outer(sizes, angles))) / 2) ** counts[:, None], axis=0)
    chances = np.fft.irfft(transform, total + 1) if total else np.ones(1)
    extreme = np.abs(2 * np.arange(total + 1) - total) >= abs(differences.sum())
    return float(np.clip(round(chances[extreme].sum(), 4), LEAST_P, 1))


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrected for having tried them all, by Holm's (1979) step-down method."""
    order = np.argsort(p_values, kind="stable")
    raised = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1).round(4)[np.argsort(order)].tolist()
