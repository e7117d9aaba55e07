"""Pronunciation lexicons."""

import re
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


def read_lexicon(path: Path) -> Lexicon:
    """Read `word [probability] phones...`, with CMUdict's variants and comments."""
    lexicon: Lexicon = {}
    for number, line in read_lines(path):
        if line.startswith(";;;"):
            continue
        word, *fields = line.split()
        if "#" in fields:
            fields = fields[: fields.index("#")]
        probability = float(fields.pop(0)) if len(fields) > 1 and _NUMBER.fullmatch(fields[0]) else 1.0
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
    entries = ((word, variant) for word in sorted(lexicon) for variant in sorted(lexicon[word]))
    write_lines(path, (f"{word} {entry.probability:g} {' '.join(entry.phones)}" for word, entry in entries))
