"""Bootstrap intervals and paired tests over utterances (Bisani and Ney, 2004)."""

import numpy as np

from sojourn.core.arrays import Array

RESAMPLES = 10_000
CELLS_AT_ONCE = 2**22


def resampled_sums(columns: Array, seed: int = 0) -> Array:
    """(RESAMPLES, columns): the sums of an (utterances, columns) matrix, for each resample of its rows.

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


def interval(errors: Array, words: Array) -> tuple[float, float]:
    """The 95% interval of the error rate, in percent, from (resamples,) sums of errors and of words."""
    low, high = np.percentile(100 * errors / np.maximum(words, 1), [2.5, 97.5])
    return float(low), float(high)


def p_value(errors: Array, other_errors: Array) -> float:
    """Two-sided: twice the share of resamples in which the sign of the difference does not hold.

    Both are (resamples,) sums of errors, over the same resamples.
    """
    against = min(np.sum(errors >= other_errors), np.sum(errors <= other_errors))
    return min(1.0, 2 * (int(against) + 1) / (len(errors) + 1))
