"""Distributions over every positive number of frames, held as rows of a table.

A row lists the probability of lengths 1 to L, then in one more cell that of all longer ones. Within
that cell the probability falls geometrically, so a row sums to one and no length is impossible.
"""

import numpy as np

from sojourn.core.arrays import Array, ranked

LEAST_LISTED, MOST_LISTED = 20, 400


def listed_lengths(values: Array, times: Array) -> int:
    """How many lengths to list: well past nearly all the (values,), in frames, which occur so many `times`."""
    rank = 0.999 * (times.sum() - 1)
    below, above = ranked(values, times, np.array([np.floor(rank), np.ceil(rank)]))
    return int(np.clip(2 * (below + rank % 1 * (above - below)), LEAST_LISTED, MOST_LISTED))


def tail_ratio(listed: int) -> float:
    """The decay per frame of the broad distribution that floors each row."""
    return 1 - 4 / listed


def floored(log_density: Array, floor: float) -> Array:
    """As `with_floor`, from (rows, listed) natural-log densities, each row up to a constant."""
    return with_floor(np.exp(log_density - log_density.max(axis=1, keepdims=True)), floor)


def with_floor(rows: Array, floor: float) -> Array:
    """Normalise rows over the listed lengths, and give the share `floor` to a broad geometric.

    Takes (rows, listed) weights, and returns a table of (rows, listed + 1) probabilities.
    """
    listed = rows.shape[1]
    ratio = tail_ratio(listed)
    table = np.tile(
        floor * np.append((1 - ratio) * ratio ** np.arange(listed), ratio**listed), (len(rows), 1)
    )
    table[:, :-1] += rows * ((1 - floor) / rows.sum(axis=1, keepdims=True))
    return table


def log_probability(table: Array, row: Array, length: Array) -> Array:
    """The natural-log probability of each `length`, in frames, under its `row` of a (rows, listed + 1) table.

    The result has the shape that `row` and `length` broadcast to.
    """
    listed = table.shape[1] - 1
    ratio, beyond = tail_ratio(listed), length - listed - 1
    score = np.log(table[row, np.minimum(length - 1, listed)])
    return score + np.where(beyond >= 0, np.log1p(-ratio) + beyond * np.log(ratio), 0)


def means(table: Array) -> Array:
    """(rows,): the mean length in frames of each row of a (rows, listed + 1) table, with its tail."""
    listed = table.shape[1] - 1
    return table @ np.append(np.arange(1, listed + 1), listed + 1 / (1 - tail_ratio(listed)))


def _log_mass_from(table: Array, row: Array, length: Array, stretch: Array | float) -> Array:
    """The log-probability of this length or more, once each distribution is stretched in time.

    A length stands for the interval of half a frame to each side, the first reaching down to zero.
    """
    listed, edge = table.shape[1] - 1, np.where(length > 1, length - 0.5, 0) / stretch
    cells = np.where(edge < 1.5, edge / 1.5, edge - 0.5)
    whole = np.minimum(cells, listed).astype(np.int64)
    longer = np.cumsum(table[:, ::-1], axis=1)[:, ::-1]
    above = longer[row, whole] - np.where(whole < listed, cells - whole, 0) * table[row, whole]
    return np.log(above) + np.maximum(cells - listed, 0) * np.log(tail_ratio(listed))


def stretched_log_probability(table: Array, row: Array, length: Array, stretch: Array) -> Array:
    """Each length gets the mass of its interval divided by `stretch`, so all still sum to one.

    `row` (indices into the table), `length` (frames), `stretch` and the natural logs returned are (segments,).
    """
    low, high = (_log_mass_from(table, row, frames, stretch) for frames in (length, length + 1))
    return low + np.log(np.maximum(-np.expm1(high - low), 1e-300))


def forecast(
    table: Array, row: Array, length: Array, stretch: Array | float = 1.0
) -> tuple[Array, Array, Array]:
    """The chance of a shorter length, that of this one, and the mean in frames.

    Each is (segments,), as are `row` (indices into the table), `length` (frames) and an array of `stretch`.
    """
    at_least, longer = (
        np.exp(_log_mass_from(table, row, frames, stretch)) for frames in (length, length + 1)
    )
    return 1 - at_least, at_least - longer, means(table)[row] * stretch
