"""Pronunciation lexicons."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sojourn.errors import InputError
from sojourn.formats.arpa import BEGIN, END
from sojourn.formats.text import read_lines, write_lines

_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


class Pronunciation(NamedTuple):
    phones: tuple[str, ...]
    probability: float = 1.0


Lexicon = dict[str, list[Pronunciation]]


def _entries(path: Path) -> Iterator[tuple[int, str, list[str]]]:
    for number, line in read_lines(path):
        word, *fields = line.split()
        if word != "#" and not word.startswith(";;;"):
            yield number, word, fields[: fields.index("#")] if "#" in fields else fields


def read_lexicon(path: Path) -> Lexicon:
    """Read `word [probability] phones...`, with CMUdict's variants and comments, and MFA's columns."""
    lexicon: Lexicon = {}
    entries = list(_entries(path))
    # A bare digit may be a phone, as in SAMPA, unless every line has a number there, or most a probability.
    numbers = [
        float(fields[0]) for _, _, fields in entries if len(fields) > 1 and _NUMBER.fullmatch(fields[0])
    ]
    numbered = len(numbers) == len(entries) or 2 * sum(0 < number <= 1 for number in numbers) > len(entries)
    for number, word, fields in entries:
        probability = 1.0
        if fields and _NUMBER.fullmatch(fields[0]) and (numbered or not fields[0].isdecimal()):
            probability = float(fields.pop(0))
            if (
                len(fields) > 3
                and all(map(_NUMBER.fullmatch, fields[:3]))
                and not "".join(fields[:3]).isdecimal()
            ):
                del fields[:3]  # MFA's silence probability and its two corrections
        if fields and re.fullmatch(r"\d+[.,]\d+", fields[0]):
            raise InputError(
                path, f"'{fields[0]}' is no phone", "Give 0, 1 or 4 numbers, with decimal points", number
            )
        if not fields:
            raise InputError(path, f"'{word}' has no phones", "Write the word, then its phones", number)
        if not 0 < probability <= 1:
            raise InputError(path, f"'{word}' has probability {probability:g}", "Give one in (0, 1]", number)
        if word not in (BEGIN, END):
            variants = lexicon.setdefault(_VARIANT.sub("", word), [])
            if all(variant.phones != tuple(fields) for variant in variants):
                variants.append(Pronunciation(tuple(fields), probability))
    if not lexicon:
        raise InputError(path, "holds no words", "Write one word a line, then its phones")
    return lexicon


def write_lexicon(path: Path, lexicon: Lexicon) -> None:
    """Write Kaldi's lexiconp.txt."""
    entries = ((word, variant) for word in sorted(lexicon) for variant in lexicon[word])
    write_lines(
        path, (f"{word} {float(entry.probability)} {' '.join(entry.phones)}" for word, entry in entries)
    )
