"""What kind of sound each phone is, from a file that any language can supply."""

import unicodedata
from pathlib import Path

from sojourn.core.errors import InputError
from sojourn.core.options import suggest
from sojourn.io.text import read_lines
from sojourn.lang.phones import split_stress

ARPABET = Path(__file__).with_name("arpabet.txt")
_VOWEL_LETTERS = frozenset("aeiouæɐɑɒəɚɛɜɝɞɘɤɨɪɯɵøœɶɔʉʊʌʏ@")
PROPERTIES = ("vowel", "schwa", "voiced", "voiceless", "liquid")


class PhoneSet:
    """The properties of phones, from a file with a phone and its properties on each line; by default ARPAbet's."""

    def __init__(self, path: Path | str | None = None) -> None:
        self.path = Path(path or ARPABET)
        self._properties: dict[str, set[str]] = {}
        for number, line in read_lines(self.path):
            phone, *properties = line.split()
            if phone == "#":
                continue
            for unknown in set(properties).difference(PROPERTIES):
                raise InputError(
                    self.path, f"'{unknown}' is no property", suggest(unknown, PROPERTIES), number
                )
            if (
                len({"vowel", "voiced", "voiceless"}.intersection(properties)) != 1
                or phone in self._properties
            ):
                cure = "List each phone once, as one of vowel, voiced and voiceless"
                raise InputError(self.path, f"'{phone}' is ambiguous", cure, number)
            self._properties[phone] = set(properties)

    def has(self, phone: str, quality: str) -> bool:
        """Whether the phone has one of `PROPERTIES`. One that is not listed, even without stress, is an error."""
        if phone not in self._properties:
            if (plain := split_stress(phone)[0]) not in self._properties:
                raise InputError(self.path, f"lacks the phone '{phone}'", "Give a 'phone_set' that lists it")
            self._properties[phone] = self._properties[plain]
        return quality in self._properties[phone]


def is_vowel(phone: str, phone_set: PhoneSet | None = None) -> bool:
    """As the phone set says. Without one it is a guess from the name, for ARPAbet, IPA and romanisations."""
    if phone_set:
        return phone_set.has(phone, "vowel")
    return unicodedata.normalize("NFD", split_stress(phone)[0])[:1].lower() in _VOWEL_LETTERS
