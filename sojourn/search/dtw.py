"""Dynamic time warping. librosa's checks take far longer than the warp of two short tokens does."""

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.compiled import kernel


@kernel
def symmetric_warp(distances: Array) -> tuple[float, Array]:
    """Sakoe and Chiba's symmetric form with no slope limit: the distance per frame, and the path's cells.

    `distances` is (frames of one, frames of the other). The path is (steps, 2) of indices into it, from (0, 0).
    """
    rows, columns = distances.shape
    total = np.full((rows + 1, columns + 1), np.inf)
    total[0, 0] = 0
    for i in range(rows):
        for j in range(columns):
            here = distances[i, j]
            total[i + 1, j + 1] = here + min(total[i, j] + here, total[i, j + 1], total[i + 1, j])
    path, steps, i, j = np.empty((rows + columns, 2), np.int64), 0, rows, columns
    while i > 0:
        path[steps, 0], path[steps, 1] = i - 1, j - 1
        steps += 1
        if total[i - 1, j - 1] + distances[i - 1, j - 1] <= min(total[i - 1, j], total[i, j - 1]):
            i, j = i - 1, j - 1
        elif total[i - 1, j] <= total[i, j - 1]:
            i -= 1
        else:
            j -= 1
    return total[rows, columns] / (rows + columns), path[:steps][::-1]
