"""Syllables, by the maximal onset principle."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sojourn.core.arrays import Array
from sojourn.lang.lexicon import Lexicon
from sojourn.lang.phone_set import PhoneSet, is_vowel

# A cluster is a legal onset if this share of the lexicon's words begins with it. Loans fall below.
LEAST_ONSET_SHARE = 2e-4


class Syllable(NamedTuple):
    """A vowel, with the consonants before and after it."""

    onset: tuple[str, ...]
    vowel: str
    coda: tuple[str, ...]


def nuclei(vowel: Array, opens_word: Array, onset_size: Array | int) -> Array:
    """(phones,): the index of the vowel of each phone's syllable, or -1 in a word that has none.

    `vowel` and `opens_word` are masks, (phones,). Of the consonants between two vowels of a word, the later vowel
    takes as many as its `onset_size`, which is (phones,) or one number for all.
    """
    place, word = np.arange(len(vowel)), np.cumsum(opens_word)
    earlier = np.maximum.accumulate(np.where(vowel, place, 0))
    later = np.minimum.accumulate(np.where(vowel, place, len(place) - 1)[::-1])[::-1]
    has_earlier, has_later = (vowel[near] & (word[near] == word) for near in (earlier, later))
    fits = later - place <= np.broadcast_to(onset_size, len(place))[later]
    return np.where(has_later & (fits | ~has_earlier), later, np.where(has_earlier, earlier, -1))


@cache
def _spans(phones: int, onset_sizes: tuple[tuple[int, int], ...]) -> list[tuple[int, int, int]]:
    """The start, vowel and end of each syllable of a word. Most words have the shape of another."""
    size = np.full(phones, -1)
    size[[vowel for vowel, _ in onset_sizes]] = [onset for _, onset in onset_sizes]
    nucleus = nuclei(size >= 0, np.arange(phones) == 0, size).tolist()
    return [(start := nucleus.index(vowel), vowel, start + nucleus.count(vowel)) for vowel, _ in onset_sizes]


class Syllabifier:
    """Learns the legal onsets from how the lexicon's words begin."""

    def __init__(self, lexicon: Lexicon, phone_set: PhoneSet) -> None:
        self.phone_set = phone_set
        spellings = [entry.phones for entries in lexicon.values() for entry in entries]
        starts = Counter(phones[: vowels[0]] for phones in spellings if (vowels := self._vowels(phones)))
        self.onsets = {
            (),
            *(onset for onset, count in starts.items() if count >= LEAST_ONSET_SHARE * len(lexicon)),
        }

    def _vowels(self, phones: Sequence[str]) -> list[int]:
        return [index for index, phone in enumerate(phones) if is_vowel(phone, self.phone_set)]

    def __call__(self, phones: tuple[str, ...]) -> list[Syllable]:
        """A word's syllables. It has none if it has no vowel."""
        vowels = self._vowels(phones)
        onset_sizes = tuple(
            (
                vowel,
                next(vowel - cut for cut in range(before + 1, vowel + 1) if phones[cut:vowel] in self.onsets),
            )
            for before, vowel in pairwise([-1, *vowels])
        )
        return [
            Syllable(phones[start:vowel], phones[vowel], phones[vowel + 1 : end])
            for start, vowel, end in _spans(len(phones), onset_sizes)
        ]
