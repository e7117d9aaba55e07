"""Slope-limited time warping against many templates at once, and level building."""

from collections.abc import Sequence

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.compiled import kernel, vector_kernel

# Itakura's constraints: with each test frame the reference moves on by 0, 1 or 2 frames, but never by 0
# twice running. Slopes then lie between 1:2 and 2:1. Templates lie side by side, each after GAP unused
# columns, so that one vectorised loop serves them all.
GAP = 2


@vector_kernel
def slope_limited(distances: Array, first: Array, end: Array) -> Array:
    """(templates,): the least summed distance between the test and each template.

    `distances` is (test frames, columns). A template has the columns from `first` up to `end`, both (templates,).
    """
    width, never = distances.shape[1], np.float32(np.inf)
    barrier, moved = np.full(width, never), np.full(width, never)
    for template in range(len(first)):
        barrier[first[template] : end[template]] = 0
        moved[first[template]] = distances[0, first[template]]
    best, following = moved.copy(), np.full(width, never)
    for t in range(1, len(distances)):
        row, one_back, two_back = distances[t, GAP:], best[GAP - 1 :], best[GAP - 2 :]
        blocked, was_moved, result = barrier[GAP:], moved[GAP:], following[GAP:]
        for j in range(len(row)):
            stayed = was_moved[j] + row[j]
            was_moved[j] = min(one_back[j], two_back[j]) + row[j] + blocked[j]
            result[j] = min(stayed, was_moved[j])
        best, following = following, best
    return best[end - 1]


@kernel
def _level(distances: Array, first: Array, end: Array, before: Array) -> tuple[Array, Array, Array]:
    """Given the best cost of each number of frames so far, the same after one more template."""
    frames = len(distances)
    cost, chosen, began = (
        np.full(frames + 1, np.inf),
        np.zeros(frames + 1, np.int64),
        np.zeros(frames + 1, np.int64),
    )
    for template in range(len(first)):
        size = end[template] - first[template]
        moved, best = np.full(size, np.inf), np.full(size, np.inf)
        moved_from, best_from = np.zeros(size, np.int64), np.zeros(size, np.int64)
        for t in range(frames):
            for j in range(size - 1, -1, -1):
                here, stayed, stayed_from = distances[t, first[template] + j], moved[j], moved_from[j]
                source = j - 2 if j > 1 and best[j - 2] < best[j - 1] else j - 1
                moved[j], moved_from[j] = (
                    (best[source] + here, best_from[source]) if j else (before[t] + here, t)
                )
                best[j], best_from[j] = (
                    (stayed + here, stayed_from) if stayed + here < moved[j] else (moved[j], moved_from[j])
                )
            if best[size - 1] < cost[t + 1]:
                cost[t + 1], chosen[t + 1], began[t + 1] = best[size - 1], template, best_from[size - 1]
    return cost, chosen, began


def build_levels(
    distances: Array, first: Array, end: Array, kinds: Sequence[Array]
) -> tuple[float, list[int]]:
    """Myers and Rabiner's level building: the best string of templates, of any length, and its distance.

    Level k draws on the templates `kinds[k % len(kinds)]`.

    `kinds` are vectors of indices, and the other arrays are as in `slope_limited`.
    """
    cost, levels = np.append(0, np.full(len(distances), np.inf)), list[tuple[Array, Array]]()
    best: tuple[float, int] = (np.inf, 0)
    # Distances are never negative, so a level whose every prefix costs too much ends the search.
    while cost[:-1].min() < best[0]:
        allowed = kinds[len(levels) % len(kinds)]
        cost, chosen, began = _level(distances, first[allowed], end[allowed], cost)
        levels.append((allowed[chosen], began))
        best = min(best, (float(cost[-1]), len(levels)))
    string, frame = [], len(distances)
    for chosen, began in levels[: best[1]][::-1]:
        string.append(int(chosen[frame]))
        frame = began[frame]
    return best[0], string[::-1]
