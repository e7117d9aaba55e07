"""Durational allophones of vowels.

After Deng, Lennig and Mermelstein, "Use of vowel duration information in a large vocabulary word
recognizer", section II A.
"""

from sojourn.lang.lexicon import Lexicon, Pronunciation
from sojourn.lang.phone_set import is_vowel
from sojourn.lang.phones import split_stress
from sojourn.lang.syllables import Syllabifier

# From the longest to the shortest. For schwa the first two are of words with two syllables, not one.
CLASSES = VOICED, VOICELESS, POLYSYLLABLE = "voiced", "voiceless", "poly"
MARK, SCHWA = "/", "-schwa"


def classify(phones: tuple[str, ...], syllabify: Syllabifier) -> list[tuple[str, str]]:
    """Each phone's phoneme, and its class if it is a vowel.

    Schwa is a phoneme of its own, except in a word of one syllable. A liquid is two: before a vowel, and not.
    """
    has, syllables = syllabify.phone_set.has, syllabify(phones)
    remaining, classified = iter(syllables), []
    for place, phone in enumerate(phones):
        phoneme, kind = split_stress(phone)[0], ""
        if is_vowel(phone, syllabify.phone_set):
            coda, is_schwa = next(remaining).coda, has(phone, "schwa") and len(syllables) > 1
            phoneme += SCHWA * is_schwa
            kind = VOICELESS if coda and has(coda[-1], "voiceless") else VOICED
            kind = kind if len(syllables) == 1 + is_schwa else POLYSYLLABLE
        elif has(phone, "liquid") and not (
            phones[place + 1 :] and is_vowel(phones[place + 1], syllabify.phone_set)
        ):
            phoneme += "-coda"
        classified.append((phoneme, kind))
    return classified


def phoneme_of(allophone: str) -> str:
    """A unit's name less its vowel class, if it has one."""
    return allophone.rpartition(MARK)[0] if allophone.rpartition(MARK)[2] in CLASSES else allophone


def allophone_lexicon(lexicon: Lexicon, syllabify: Syllabifier) -> Lexicon:
    """The lexicon in phonemes, with each vowel's class after a slash."""
    respelled: Lexicon = {}
    for word, entries in lexicon.items():
        variants = {
            tuple(
                MARK.join(filter(None, pair)) for pair in classify(entry.phones, syllabify)
            ): entry.probability
            for entry in entries
        }
        respelled[word] = [Pronunciation(*variant) for variant in variants.items()]
    return respelled
