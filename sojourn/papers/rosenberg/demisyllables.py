"""Demisyllables as names, and the lexicon of words spelled in them.

A name is phones joined by hyphens, then the paper's digit (Figure 1): `B-AE3` + `AE-K1` is "back".
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sojourn.core.errors import InputError
from sojourn.io.text import read_lines, write_lines
from sojourn.lang.lexicon import Lexicon
from sojourn.lang.phones import split_stress
from sojourn.lang.syllables import Syllabifier

# The paper's five kinds, and a lone consonant, which only stands in for part of a missing unit.
FINAL, WEAK_FINAL, INITIAL, WEAK_INITIAL, AFFIX, CONSONANT = range(1, 7)
AFFIXES = ("S", "Z", "T", "D", "TH")
LEXICON_FILE = "demisyllables.txt"

_NAME = re.compile(r"([^-]+(?:-[^-]+)*)([1-6])")


class Unit(NamedTuple):
    """A demisyllable, affix or lone consonant: its phones, and its kind, from FINAL to CONSONANT."""

    phones: tuple[str, ...]
    kind: int

    def __str__(self) -> str:
        return f"{'-'.join(self.phones)}{self.kind}"

    @classmethod
    def parse(cls, name: str) -> "Unit":
        """The unit of a name such as `B-AE3`. Any other text is a `ValueError`."""
        if not (match := _NAME.fullmatch(name)):
            raise ValueError(name)
        return cls(tuple(match[1].split("-")), int(match[2]))

    @property
    def is_initial(self) -> bool:
        """Whether it is the first half of a syllable, stressed or weak."""
        return self.kind in (INITIAL, WEAK_INITIAL)

    @property
    def is_final(self) -> bool:
        """Whether it is the second half of a syllable, stressed or weak."""
        return self.kind in (FINAL, WEAK_FINAL)

    @property
    def is_stressed(self) -> bool:
        """Whether it is either half of a stressed syllable."""
        return self.kind in (INITIAL, FINAL)


Entry = tuple[Unit, ...]
# What end-pointing leaves before and after a word. Templates get it too, since the warp pins both ends.
EDGES = Unit(("<before>",), CONSONANT), Unit(("<after>",), CONSONANT)


def spell(phones: tuple[str, ...], syllabify: Syllabifier) -> Entry:
    """An initial and a final half for each syllable, then its affixes. Without stress marks, all are stressed."""
    syllables, units = syllabify(phones), []
    unmarked = all(split_stress(syllable.vowel)[0] == syllable.vowel for syllable in syllables)
    for onset, marked, coda in syllables:
        vowel, stress = split_stress(marked)
        weak, core = not (stress or unmarked), len(coda)
        voiced = [syllabify.phone_set.has(phone, "voiced") for phone in coda]
        # Section II: an affix has the voicing of the consonant before it.
        while core > 1 and coda[core - 1].upper() in AFFIXES and voiced[core - 1] == voiced[core - 2]:
            core -= 1
        units += [Unit((*onset, vowel), INITIAL + weak), Unit((vowel, *coda[:core]), FINAL + weak)]
        units += [Unit((phone,), AFFIX) for phone in coda[core:]]
    return tuple(units or (Unit((phone,), CONSONANT) for phone in phones))


def reductions(entry: Entry) -> Iterator[Entry]:
    """Section 6.2: a weak syllable may lose either half, or if medial both; a last t or d may be released."""
    initials = [place for place, unit in enumerate(entry) if unit.is_initial]
    for place in (place for place in initials if entry[place].kind == WEAK_INITIAL and len(initials) > 1):
        before, (initial, final), after = entry[:place], entry[place : place + 2], entry[place + 2 :]
        # Only a half that is all vowel goes, unless the whole medial syllable does.
        yield from [(*before, final, *after)] * (len(initial.phones) == 1)
        yield from [(*before, initial, *after)] * (len(final.phones) == 1)
        yield from [before + after] * (initials[0] < place < initials[-1])
    if entry[-1].phones[-1].upper() in ("T", "D"):
        yield (*entry, Unit(entry[-1].phones[-1:], AFFIX))


def compile_entries(lexicon: Lexicon, words: Sequence[str], syllabify: Syllabifier) -> dict[str, list[Entry]]:
    """Each word's standard entry, then its other pronunciations, then the reductions of them all."""
    compiled = {}
    for word in words:
        spelled = [spell(entry.phones, syllabify) for entry in lexicon[word]]
        compiled[word] = list(
            dict.fromkeys([*spelled, *(less for entry in spelled for less in reductions(entry))])
        )
    return compiled


def write_entries(path: Path, entries: Mapping[str, Sequence[Entry]]) -> None:
    """Write a word and its units on each line, with the words sorted and each one's entries in order."""
    write_lines(
        path, (" ".join([word, *map(str, entry)]) for word in sorted(entries) for entry in entries[word])
    )


def read_entries(path: Path) -> dict[str, list[Entry]]:
    """A word and its units on each line; a `+` between units is allowed. A word's first line is its standard."""
    entries: dict[str, list[Entry]] = {}
    for number, line in read_lines(path):
        word, *names = (field for field in line.partition(" # ")[0].split() if field != "+")
        if word == "#":
            continue
        try:
            entries.setdefault(word, []).append(tuple(map(Unit.parse, names or [""])))
        except ValueError as error:
            raise InputError(
                path, f"'{error}' is no demisyllable", "Write a word and units, as 'back B-AE3 AE-K1'", number
            ) from None
    return entries


def unit_lengths(entry: Entry, phone_lengths: Sequence[int], initial_frames: int) -> list[int]:
    """From the lengths of `phones_of(entry)`. An initial half takes the start of its vowel, a third at most."""
    remaining, lengths, carried = iter(phone_lengths), [], None
    for unit, following in zip(entry, [*entry[1:], None], strict=True):
        parts = [next(remaining) for _ in unit.phones[carried is not None :]]
        total, carried = sum(parts) + (carried or 0), None
        if _shares_vowel(unit, following):
            carried = parts[-1] - min(initial_frames, max(parts[-1] // 3, 1))
        lengths.append(total - (carried or 0))
    return lengths


def _shares_vowel(unit: Unit | None, following: Unit | None) -> bool:
    return bool(unit and following and unit.is_initial and following.is_final)


def phones_of(entry: Entry) -> list[str]:
    """The phones that an entry spells, its vowels marked for stress as the lexicon's are."""
    phones = []
    for previous, unit in zip([None, *entry], entry, strict=False):
        own = list(unit.phones)
        if unit.is_initial or unit.is_final:
            vowel = -1 if unit.is_initial else 0
            marked = f"{own[vowel]}{int(unit.is_stressed)}"
            own[vowel] = (
                marked if split_stress(marked)[0] == own[vowel] else "ˈ" * unit.is_stressed + own[vowel]
            )
        phones += own[_shares_vowel(previous, unit) :]
    return phones
