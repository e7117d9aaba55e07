"""Segment tables written out by hand."""

import numpy as np

from sojourn.core.segments import NO_STATE, PHONE, SEQUENCE, SILENCE, STATE, WORD, Segments


def table(*sequences):
    """Each sequence is a list of (word or None, [(phone, length or list of state lengths)])."""
    words, phones, rows = {}, {}, []
    for sequence in sequences:
        opens, start = SEQUENCE, 0
        for word, spelling in sequence:
            word_id = SILENCE if word is None else words.setdefault(word, len(words))
            opens = max(opens, WORD)
            for phone, lengths in spelling:
                opens = max(opens, PHONE)
                for state, length in (
                    enumerate(lengths) if isinstance(lengths, list) else [(NO_STATE, lengths)]
                ):
                    if not length:  # a skipped state
                        continue
                    rows.append((opens, word_id, phones.setdefault(phone, len(phones)), state, start, length))
                    opens, start = STATE, start + length
    count = len(sequences)
    names = [f"u{index}" for index in range(count)]
    return Segments(
        names, list(words), list(phones), 0.01, np.arange(count), np.zeros(count, int), *np.array(rows).T
    )


def lone_phones(phone, lengths):
    """A one-phone, one-state utterance for each length."""
    return [[(phone.lower(), [(phone, [int(length)])])] for length in lengths]


def random_speech(random, count, tempos=(0.6, 1.6)):
    """Three-phone words at varying tempo, in which a vowel is longer when stressed and before D."""
    sequences = []
    for _ in range(count):
        tempo, words = random.uniform(*tempos), []
        for _ in range(4):
            vowel, coda = random.choice(["AE0", "AE1"]), random.choice(["T", "D"])
            mean = {"B": 6, vowel: 8 + 4 * (vowel == "AE1") + 8 * (coda == "D"), coda: 7}
            words.append(
                ("w", [(phone, max(1, round(random.gamma(40, tempo * m / 40)))) for phone, m in mean.items()])
            )
        sequences.append(words)
    return table(*sequences)


SPEECH, HELD_OUT = random_speech(np.random.default_rng(0), 400), random_speech(np.random.default_rng(1), 100)
