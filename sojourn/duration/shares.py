"""Models of how a word's length is shared among its states (Zhu and Lee, section 3.1).

`state_share` is their relative state duration, RS; `tail_share` their tail part ratio, TR.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.arrays import Array, find
from sojourn.duration.base import DurationModel, rows_of
from sojourn.duration.context import MOST_STATES, symbol_ids
from sojourn.duration.families import FAMILIES
from sojourn.formats.segments import PHONE, WORD, Segments
from sojourn.settings import DurationOptions

TAIL_STATES = 2
# Densities are tabulated over (0, 1], and the families see a share as a number of bins.
BINS = 400
MOST_PHONES = 1024


def _shares(segments: Segments, quantity: str) -> tuple[Segments, Array, Array]:
    """The rows that are scored, each one's place within its word, and its share in bins, rounded up."""
    states, words, word = rows_of(segments, "state"), segments.by_word, segments.member_of(WORD)
    first = np.flatnonzero(states.opens >= WORD)
    if quantity == "state_share":
        phone = states.member_of(PHONE)
        place = np.minimum(phone - phone[first][word], MOST_PHONES - 1) * MOST_STATES + states.state
        rows, part, whole = states, states.length, words.length[word]
    else:
        in_tail = np.append(first[1:], len(states))[word] - np.arange(len(states)) <= TAIL_STATES
        rows, place = words, np.zeros(len(words), np.int64)
        part, whole = np.bincount(word, states.length * in_tail), words.length
    return rows, place, (part.astype(np.int64) * BINS - 1) // whole + 1


def _keys(symbols: list[str], words: list[str], word: Array, place: Array) -> Array:
    return symbol_ids(symbols, words)[word].astype(np.int64) * (MOST_PHONES * MOST_STATES) + place


@dataclass(frozen=True)
class ShareModel(DurationModel):
    """Row 0 of `parameters` pools everything; row i + 1 belongs to `keys[i]`."""

    symbols: list[str]
    keys: Array
    parameters: Array

    @classmethod
    def fit(cls, segments: Segments, options: DurationOptions, dev: Segments | None = None) -> "ShareModel":
        rows, place, bins = _shares(segments, options.quantity)
        speech = rows.is_speech
        symbols = sorted({rows.words[index] for index in np.unique(rows.word[speech])})
        key, values = _keys(symbols, rows.words, rows.word, place)[speech], bins[speech].astype(float)
        keys, counts = np.unique(key, return_counts=True)
        keys = keys[counts >= options.min_count]
        own = find(keys, key) + 1
        classes, values = np.append(0 * own, own[own > 0]), np.append(values, values[own > 0])
        parameters = FAMILIES[options.family](options).fit(classes, values, len(keys) + 1)
        return cls(options, segments.frame_shift, symbols, keys, parameters)

    @cached_property
    def table(self) -> Array:
        """Log-densities that integrate to one over (0, 1]."""
        scores = FAMILIES[self.options.family](self.options).log_density(
            self.parameters, np.arange(1.0, BINS + 1)
        )
        density = np.exp(scores - scores.max(axis=1, keepdims=True))
        return np.log(
            (1 - self.options.floor) * density / density.mean(axis=1, keepdims=True) + self.options.floor
        )

    def score_rows(self, segments: Segments) -> tuple[Segments, Array]:
        rows, place, bins = _shares(segments, self.options.quantity)
        row = find(self.keys, _keys(self.symbols, rows.words, rows.word, place)) + 1
        return rows, np.where(rows.is_speech, self.table[row, bins - 1], 0.0)

    def share_scores(self, words: list[str], state: Array) -> Array:
        """A row of `table` for each state of a whole-word model."""
        place = state * (self.options.quantity == "state_share")
        return self.table[find(self.keys, _keys(self.symbols, words, np.arange(len(words)), place)) + 1]
