"""Search and forward-backward over states of three parts (Kuhn and Ojamaa's "segments", sections 3 and 15).

The token search cannot serve here, since what a frame emits depends on how soon its state will end.
So these recursions step a whole state at a time, reading sums of frames from cumulative scores.
"""

from typing import NamedTuple

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.compiled import bare_helper, kernel

STATE_PARTS = 3
# How many of a word's last states its factor depends on.
FACTOR_STATES = 3


class States(NamedTuple):
    """The fixed lengths of each state's first and last part, and its score by length from 0.

    `initial` and `final` are (states,), in frames. `length_score` is (states, longest + 1), in natural logs.
    """

    initial: Array
    final: Array
    length_score: Array


def cumulative(scores: Array) -> Array:
    """(parts, frames + 1): running sums from 0 of natural-log `scores` (parts, frames), with three rows to a state."""
    return np.cumsum(np.pad(scores, ((0, 0), (1, 0))), axis=1, dtype=float)


@bare_helper
def _stay(sums: Array, states: States, state: int, start: int, end: int) -> float:
    """log P(d | i) P(O_start ... O_end-1 | i)."""
    row, opened, closing = STATE_PARTS * state, start + states.initial[state], end - states.final[state]
    frames = sums[row, opened] - sums[row, start] + sums[row + 1, closing] - sums[row + 1, opened]
    return states.length_score[state, end - start] + frames + sums[row + 2, end] - sums[row + 2, closing]


@bare_helper
def _lengths(states: States, state: int, room: int) -> tuple[int, int]:
    return max(states.initial[state] + states.final[state], 1), min(
        states.length_score.shape[1] - 1, room
    ) + 1


@kernel
def occupancy(sums: Array, states: States) -> tuple[float, Array]:
    """Semi-Markov forward-backward through one word: its natural-log probability, and gamma (parts, frames).

    `sums` is (parts, frames + 1), from `cumulative`. Gamma holds probabilities, not logs.
    """
    count, frames = len(states.initial), sums.shape[1] - 1
    alpha, beta = np.full((count + 1, frames + 1), -np.inf), np.full((count + 1, frames + 1), -np.inf)
    alpha[0, 0] = beta[count, frames] = 0
    for state in range(count):
        for end in range(frames + 1):
            for length in range(*_lengths(states, state, end)):
                if alpha[state, end - length] > -np.inf:
                    score = alpha[state, end - length] + _stay(sums, states, state, end - length, end)
                    alpha[state + 1, end] = np.logaddexp(alpha[state + 1, end], score)
    steps = np.zeros((STATE_PARTS * count, frames + 1))
    for state in range(count - 1, -1, -1):
        for end in range(frames + 1):
            for length in range(*_lengths(states, state, end)):
                start = end - length
                if alpha[state, start] > -np.inf and beta[state + 1, end] > -np.inf:
                    onward = _stay(sums, states, state, start, end) + beta[state + 1, end]
                    beta[state, start] = np.logaddexp(beta[state, start], onward)
                    weight = (
                        np.exp(alpha[state, start] + onward - alpha[count, frames])
                        if onward > -np.inf
                        else 0.0
                    )
                    edges = (start, start + states.initial[state], end - states.final[state], end)
                    for part in range(STATE_PARTS):
                        steps[STATE_PARTS * state + part, edges[part]] += weight
                        steps[STATE_PARTS * state + part, edges[part + 1]] -= weight
    for row in range(len(steps)):
        steps[row] = np.maximum(np.cumsum(steps[row]), 0)
    return alpha[count, frames], steps[:, :frames]


@kernel
def _search(
    sums: Array, states: States, first_state: Array, follows: Array, factor: Array
) -> tuple[Array, Array, Array]:
    words, frames = len(first_state) - 1, sums.shape[1] - 1
    best, length = (
        np.full((first_state[-1], frames + 1), -np.inf),
        np.zeros((first_state[-1], frames + 1), np.int32),
    )
    entry, before = np.full((words, frames + 1), -np.inf), np.zeros((words, frames + 1), np.int32)
    entry[:, 0] = 0
    for end in range(1, frames + 1):
        for word in range(words):
            last = first_state[word + 1] - 1
            for state in range(first_state[word], last + 1):
                for frames_here in range(*_lengths(states, state, end)):
                    start = end - frames_here
                    score = entry[word, start] if state == first_state[word] else best[state - 1, start]
                    score += _stay(sums, states, state, start, end)
                    if score > best[state, end]:
                        best[state, end], length[state, end] = score, frames_here
            if len(factor) and best[last, end] > -np.inf:
                third = length[last, end]
                second = length[last - 1, end - third]
                best[last, end] += factor[word, length[last - 2, end - third - second], second, third]
            for following in range(words):
                if follows[word, following] and best[last, end] > entry[following, end]:
                    entry[following, end], before[following, end] = best[last, end], word
    return best, length, before


class Token(NamedTuple):
    """A word on the best path. `rivals` is the score of the best path to the same frame through each word.

    `start` and the states' `lengths` are in frames. `rivals` is (words,), in natural logs.
    """

    word: int
    start: int
    lengths: list[int]
    rivals: Array


def best_words(
    sums: Array, states: States, first_state: Array, follows: Array, factor: Array | None = None
) -> list[Token]:
    """Connected recognition; empty if nothing fits. `follows[a, b]` lets word b come after word a.

    `factor[word]` scores the lengths of a word's last three states. As in the paper, this is knowingly
    inexact: the best path to each word end is chosen first, and its factor added after.

    `sums` is (parts, frames + 1), from `cumulative`; `first_state` (words + 1,) has offsets; `follows` is a mask,
    (words, words); and `factor` is (words, longest + 1, longest + 1, longest + 1), in natural logs.
    """
    best, length, before = _search(
        sums, states, first_state, follows, np.zeros((0, 0, 0, 0)) if factor is None else factor
    )
    ends, end, tokens = best[first_state[1:] - 1], best.shape[1] - 1, []
    word = int(ends[:, end].argmax())
    while end > 0 and ends[word, end] > -np.inf:
        rivals, lengths = ends[:, end], []
        for state in range(first_state[word + 1] - 1, first_state[word] - 1, -1):
            lengths.append(int(length[state, end]))
            end -= lengths[-1]
        tokens.append(Token(word, end, lengths[::-1], rivals))
        word = int(before[word, end])
    return tokens[::-1]
