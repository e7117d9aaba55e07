"""What the learned model knows of a phone: everything about the string, but only earlier lengths."""

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.segments import SEQUENCE, WORD, Segments
from sojourn.duration.context import FIRST_SYMBOL, PAUSE, symbol_ids, unit_names
from sojourn.lang.phone_set import is_vowel
from sojourn.lang.phones import split_stress
from sojourn.lang.syllables import nuclei

# Counts are capped at this, each value being a class of its own.
MOST = 8
# The running rate starts as if this many phones had had their usual length.
RATE_PRIOR = 3


def _since(values: Array, opens: Array) -> Array:
    """The sum of `values` over the earlier rows since the last one that `opens`."""
    before = np.cumsum(values) - values
    return before - before[np.flatnonzero(opens)][np.cumsum(opens) - 1]


def _until(values: Array, opens: Array) -> Array:
    """The sum over the later rows before the next one that `opens`."""
    return _since(values[::-1], np.roll(opens, -1)[::-1])[::-1]


def describe(
    phones: Segments, length: Array, symbols: list[str], usual: Array
) -> tuple[dict[str, list[tuple[Array, int]]], dict[str, list[Array]]]:
    """By kind of context: columns of classes, each with its number of classes; and columns of numbers.

    Every column is (rows,), as is `length`, in frames. `usual` is each symbol's mean log length, by symbol id.
    """
    speech, size, near = phones.is_speech, len(symbols) + FIRST_SYMBOL, phones.neighbours
    unit = np.where(speech, symbol_ids(symbols, unit_names(phones, "phone")[0])[phones.phone], PAUSE)
    stress = np.array([split_stress(phone)[1] for phone in phones.phones])[phones.phone]
    vowel = np.array([is_vowel(phone) for phone in phones.phones])[phones.phone] & speech
    word, sequence, ones = phones.opens >= WORD, phones.opens == SEQUENCE, np.ones(len(phones), np.int64)
    phrase = sequence | ~speech | ~np.roll(speech, 1)
    before, after, vowels_before, vowels_after = (
        _since(ones, word),
        _until(ones, word),
        _since(vowel * 1, word),
        _until(vowel * 1, word),
    )
    # Alignments come without a lexicon to learn legal onsets from, so every onset within a word is one phone.
    nucleus = nuclei(vowel, word, 1)
    own_stress = np.where(nucleus >= 0, stress[nucleus], 0)
    role = np.where(vowel, 0, np.where((nucleus < 0) | (nucleus > np.arange(len(phones))), 1, 2))

    def capped(count: Array) -> tuple[Array, int]:
        return np.minimum(count, MOST), MOST + 1

    is_last_phrase = _until(speech * 1, sequence) == _until(ones, phrase)
    classes = {
        "phone": [(unit, size)],
        "neighbours": [(near(unit, step, PAUSE), size) for step in (-1, 1)],
        "far_neighbours": [(near(unit, step, PAUSE), size) for step in (-2, 2)],
        "stress": [(own_stress * 3 + role, 9), *((near(stress, step, 0), 3) for step in (-1, 1))],
        "syllable": [(role, 3), capped(vowels_before), capped(vowels_after)],
        "word": [
            (phones.position, 4),
            capped(before + after),
            capped(vowels_before + vowels_after + vowel),
            capped(after),
        ],
        "phrase": [
            capped(_until(ones, phrase)),
            capped(_until(vowel * 1, phrase)),
            capped(_since(word * 1, phrase)),
            ((_until(word * 1, phrase) == 0) * (1 + is_last_phrase), 3),
        ],
    }
    log_length = np.log(length)
    residual = np.where(speech, log_length - usual[unit], 0)
    numbers = {
        "previous_lengths": [
            near(residual, -1, 0),
            near(residual, -2, 0),
            near(np.where(speech, 0, log_length / 4), -1, 0),
            _since(residual, word) / 2,
        ],
        "rate": [2 * _since(residual, sequence) / (_since(speech * 1, sequence) + RATE_PRIOR)],
    }
    return classes, numbers
