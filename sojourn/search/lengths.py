"""State lengths as the search scores them.

A token keeps a score for each number of frames spent in its state, the last cell standing for that
many or more. A plain HMM is the case of one cell, so Viterbi and duration search are one algorithm.
"""

from typing import NamedTuple

import numpy as np

from sojourn.core.arrays import Array, best_ahead


class Lengths(NamedTuple):
    """By pdf and frames so far, less one: the score of staying another frame, and of leaving.

    Both are (pdfs, cells) of natural logs.
    """

    stay: Array
    leave: Array


def geometric(loop: Array) -> Lengths:
    """A plain HMM's tables of one cell, from the (pdfs,) probabilities of the self-loops."""
    return Lengths(np.log(loop)[:, None], np.log1p(-loop)[:, None])


def explicit(scores: Array, tail: Array) -> Lengths:
    """Lengths 1, 2, ... get `scores[pdf]`, and each frame past the last adds `tail[pdf]`.

    A score is paid as soon as it cannot be avoided, so tokens in mid-state compete fairly with
    those that have just left one. The sum over a state is unchanged.

    `scores` is (pdfs, cells) and `tail` is (pdfs,), both of natural logs.
    """
    ahead = best_ahead(scores)
    ahead[:, 0] = 0  # entering is free, so the first step pays for both
    return Lengths(np.column_stack([np.diff(ahead, axis=1), tail]), scores - ahead)
