"""Segment tables written out by hand."""

import numpy as np

from sojourn.formats.segments import NO_STATE, PHONE, SEQUENCE, SILENCE, STATE, WORD, Segments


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
