"""Syllables, by the maximal onset principle."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sojourn.lang.lexicon import Lexicon
from sojourn.lang.phone_set import PhoneSet

# A cluster is a legal onset if this share of the lexicon's words begins with it. Loans fall below.
LEAST_ONSET_SHARE = 2e-4


class Syllable(NamedTuple):
    onset: tuple[str, ...]
    vowel: str
    coda: tuple[str, ...]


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
        return [index for index, phone in enumerate(phones) if self.phone_set.has(phone, "vowel")]

    def __call__(self, phones: tuple[str, ...]) -> list[Syllable]:
        """A word with no vowel has no syllables."""
        vowels = self._vowels(phones)
        edges = [
            next(cut for cut in range(before + 1, after + 1) if phones[cut:after] in self.onsets)
            for before, after in zip(vowels, vowels[1:], strict=False)
        ]
        spans = zip([0, *edges], vowels, [*edges, len(phones)], strict=False)
        return [
            Syllable(phones[start:vowel], phones[vowel], phones[vowel + 1 : end])
            for start, vowel, end in spans
        ]
