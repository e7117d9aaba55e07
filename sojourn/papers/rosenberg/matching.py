"""Matching a word against many templates. Patterns are matrices of log area ratios."""

from collections.abc import Callable, Sequence

import numpy as np

from sojourn.core.arrays import Array, offsets_of, sum_groups
from sojourn.papers.rosenberg.lpc import as_reference, as_test, itakura, log_area_ratios
from sojourn.papers.rosenberg.warping import GAP, build_levels, slope_limited
from sojourn.search.dtw import symmetric_warp

# So that a block of distances stays in the cache.
TEMPLATES_AT_ONCE = 32
MOST_COMPARED, MOST_AVERAGED, AVERAGING_PASSES = 12, 40, 2
# A token this many times as far from the representative as most are is left out of an average of four or more.
OUTLIER = 2.0
Combine = Callable[[Sequence[Array]], Array]


def stretched(pattern: Array, frames: int) -> Array:
    """Linear time normalisation of a pattern to (frames, order), with one frame at least."""
    place = np.linspace(0, len(pattern) - 1, max(frames, 1))
    low = place.astype(np.int64)
    return pattern[low] + (place - low)[:, None] * (
        pattern[np.minimum(low + 1, len(pattern) - 1)] - pattern[low]
    )


def _sample(tokens: Sequence[Array]) -> Sequence[Array]:
    return tokens[:: -(-len(tokens) // MOST_COMPARED)]


def _mutual_distances(tokens: Sequence[Array]) -> Array:
    """(tokens, tokens): of each as the test from each as the reference. The warp has no slope limit."""
    joined, edges = np.concatenate(tokens), offsets_of([len(token) for token in tokens])
    distances, spans = itakura(as_test(joined), as_reference(joined)), list(map(slice, edges, edges[1:]))
    return np.array([[symmetric_warp(np.array(distances[a, b], float))[0] for b in spans] for a in spans])


def representative(tokens: Sequence[Array]) -> Array:
    """The token nearest to the others. Each is (frames, order)."""
    some = _sample(tokens)
    return some[0] if len(some) < 3 else some[int(_mutual_distances(some).sum(axis=0).argmin())]


def robust_average(tokens: Sequence[Array]) -> Array:
    """One (frames, order) pattern from several, after Rabiner and Wilpon's robust training (the paper's reference 7).

    The tokens that agree with the representative one are warped onto it, at their mean length. A frame is then the mean
    of their normalised autocorrelations, which has the least summed likelihood ratio to them.
    """
    if len(tokens) == 1:
        return tokens[0]
    centre, tests = representative(tokens), [as_test(token) for token in tokens[:MOST_AVERAGED]]

    def warps(pattern: Array) -> list[tuple[float, Array]]:
        reference = as_reference(pattern)
        return [symmetric_warp(itakura(test, reference).astype(float)) for test in tests]

    distances = np.array([distance for distance, _ in warps(centre)])
    usual = np.median(np.sort(distances)[1:])
    tests = [test for test, distance in zip(tests, distances, strict=True) if distance <= OUTLIER * usual]
    pattern = stretched(centre, round(np.mean([len(test) for test in tests])))
    for _ in range(AVERAGING_PASSES):
        total = np.zeros((len(pattern), tests[0].shape[1]))
        for test, (_, path) in zip(tests, warps(pattern), strict=True):
            total += sum_groups(test[path[:, 0]], path[:, 1], len(pattern)) / np.bincount(path[:, 1])[:, None]
        pattern = log_area_ratios(total)
    return pattern.astype(np.float32)


class Templates:
    """Patterns (frames, order), laid end to end with gaps so that a word is matched against all at once.

    `reference` is (all frames and gaps, order + 1). `first` and `end` (templates,) bound each one's rows in it.
    """

    def __init__(self, patterns: Sequence[Array]) -> None:
        self.reference = as_reference(
            np.concatenate([np.pad(pattern, ((GAP, 0), (0, 0))) for pattern in patterns])
        )
        edges = offsets_of([len(pattern) + GAP for pattern in patterns])
        self.first, self.end = edges[:-1] + GAP, edges[1:]

    def distances(self, word: Array) -> Array:
        """(templates,): the distance to each, per frame of `word` (frames, order).

        It is infinite where lengths differ by more than the slope allows.
        """
        test, totals = as_test(word), []
        for low in range(0, len(self.first), TEMPLATES_AT_ONCE):
            first, end = self.first[low : low + TEMPLATES_AT_ONCE], self.end[low : low + TEMPLATES_AT_ONCE]
            offset = first[0] - GAP
            totals.append(
                slope_limited(itakura(test, self.reference[offset : end[-1]]), first - offset, end - offset)
            )
        return np.concatenate(totals) / len(word)

    def best_string(self, word: Array, kinds: Sequence[Array]) -> tuple[float, list[int]]:
        """The distance per frame of `word` (frames, order) to the best string of templates, and their indices.

        The string draws in turn on each of `kinds`, which are vectors of indices.
        """
        total, string = build_levels(itakura(as_test(word), self.reference), self.first, self.end, kinds)
        return total / len(word), string
