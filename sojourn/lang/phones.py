"""Phone names."""

import re
from collections.abc import Iterable
from functools import cache

SILENCE_PHONE, PAUSE_PHONE = "SIL", "SP"
# Spoken noise: what a tag such as [laugh] says, and a word that has no pronunciation.
NOISE_PHONE = "SPN"

_ARPABET_VOWEL = re.compile(r"(A[AEHOWXY]|AXR|E[HRY]|I[HXY]|O[WY]|U[HWX])([012])", re.IGNORECASE)
_ARPABET = re.compile(
    rf"{_ARPABET_VOWEL.pattern}?|[BDFGKLMNPQRSTVWYZ]|[CDHJSTWZ]H|[DN]X|NG|E[LMN]|ENG", re.IGNORECASE
)
_IPA_STRESS = {"ˈ": 1, "ˌ": 2}


def is_speech_phone(phone: str) -> bool:
    """Whether it is none of SIL, SPN and NSN, in any case."""
    return phone.upper() not in (SILENCE_PHONE, NOISE_PHONE, "NSN")


def is_arpabet(phone: str) -> bool:
    """In either case, with or without stress."""
    return bool(_ARPABET.fullmatch(phone))


@cache
def split_stress(phone: str) -> tuple[str, int]:
    """A phone without its ARPAbet digit or IPA stress mark, and its stress (0 for none).

    Digits on other phones, such as tones, are part of the name.
    """
    if vowel := _ARPABET_VOWEL.fullmatch(phone):
        return vowel[1], int(vowel[2])
    if len(phone) > 1 and phone[0] in _IPA_STRESS:
        return phone[1:], _IPA_STRESS[phone[0]]
    return phone, 0


def without_length(phone: str) -> str:
    """Less the colons, or IPA length marks, that end it."""
    return phone.rstrip(":ːˑ") or phone


def without_stress(phones: Iterable[str]) -> tuple[str, ...]:
    """The phones less their ARPAbet digits or IPA stress marks."""
    return tuple(split_stress(phone)[0] for phone in phones)
