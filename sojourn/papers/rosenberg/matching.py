"""Matching a word against many templates. Patterns are matrices of log area ratios."""

from collections.abc import Sequence

import numpy as np

from sojourn.core.arrays import Array, offsets_of
from sojourn.papers.rosenberg.lpc import as_reference, as_test, itakura
from sojourn.papers.rosenberg.warping import GAP, build_levels, slope_limited
from sojourn.search.dtw import symmetric_warp

# So that a block of distances stays in the cache.
TEMPLATES_AT_ONCE = 32
MOST_COMPARED = 12


def stretched(pattern: Array, frames: int) -> Array:
    """Linear time normalisation of a pattern to (frames, order), with one frame at least."""
    place = np.linspace(0, len(pattern) - 1, max(frames, 1))
    low = place.astype(np.int64)
    return pattern[low] + (place - low)[:, None] * (
        pattern[np.minimum(low + 1, len(pattern) - 1)] - pattern[low]
    )


def representative(tokens: Sequence[Array]) -> Array:
    """The token nearest to the others. The warp has no slope limit, as tokens may differ much in length.

    Each is (frames, order).
    """
    some = tokens[:: -(-len(tokens) // MOST_COMPARED)]
    if len(some) < 3:
        return some[0]
    joined, edges = np.concatenate(some), offsets_of([len(token) for token in some])
    distances, spans = itakura(as_test(joined), as_reference(joined)), list(map(slice, edges, edges[1:]))
    totals = [
        sum(symmetric_warp(np.array(distances[other, own], float))[0] for other in spans) for own in spans
    ]
    return some[int(np.argmin(totals))]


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
