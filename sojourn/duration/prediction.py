"""Predicting the lengths of a string of phones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sojourn.core.errors import InputError
from sojourn.core.segments import Segments
from sojourn.duration.base import DurationModel
from sojourn.io.alignments.phone_labels import UNNAMED_WORD, LabelledPhones, Names, Reading
from sojourn.io.text import Table

PAUSE_SECONDS = 0.2


def table_of_phones(utterances: Mapping[str, Sequence[Sequence[str]]], frame_shift: float) -> Segments:
    """From each utterance's words, as lists of phones. Every row gets the length of a pause."""
    labels, words = Names(), [word for each in utterances.values() for word in each]
    label = np.array([labels[phone] for word in words for phone in word])
    counts = np.array([sum(map(len, each)) for each in utterances.values()])
    token = np.repeat(np.arange(len(words)), [len(word) for word in words])
    length = np.full(len(label), round(PAUSE_SECONDS / frame_shift))
    phones = LabelledPhones(
        "the phones",
        list(utterances),
        counts,
        list(labels),
        label,
        length,
        None,
        token,
        [UNNAMED_WORD] * len(words),
    )
    return phones.to_segments(Reading(frame_shift))


def predict_lengths(model: DurationModel, phones: Segments) -> Segments:
    """Each phone gets its mean length, given those predicted before it. Pauses keep theirs."""
    if model.options.quantity != "phone" or model.options.rate != "ignored":
        raise InputError(
            "the duration model", "cannot predict", "Give one of phone lengths with 'rate: ignored'"
        )
    # After k rounds the first k phones of every sequence are final. Most settle far sooner.
    for _ in range(np.bincount(phones.sequence).max()):
        length = phones.length.copy()
        length[phones.is_speech] = np.maximum(np.rint(model.forecast(phones).expected), 1)
        if np.array_equal(length, phones.length):
            break
        phones = replace(phones, length=length)
    elapsed = np.cumsum(phones.length) - phones.length
    return replace(
        phones, start=(elapsed - elapsed[np.searchsorted(phones.sequence, phones.sequence)]).astype(np.int32)
    )


def _words_of(text: str) -> list[list[str]]:
    marked = (f"{phone} |" if phone.endswith(("_E", "_S")) else phone for phone in text.split())
    return [word.split() for word in " ".join(marked).split("|") if word.strip()]


def predicted_lines(model: DurationModel, table: Table) -> list[str]:
    """For each line of phones, its id and each phone's frames. A pause gets 0."""
    utterances = {name: _words_of(text) for name, text in table.items()}
    for name in (name for name, words in utterances.items() if not words):
        raise table.error(name, f"'{name}' has no phones", "Write '<id> <phone> <phone> | <phone> ...'")
    if not utterances:
        raise InputError(table.path, "is empty", "Write '<id> <phone> <phone> | <phone> ...'")
    phones = table_of_phones(utterances, model.frame_shift)
    for phone in model.unknown_phones(phones):
        row = np.argmax(phones.phone == phones.phones.index(phone))
        name = phones.utterances[phones.utterance[phones.sequence[row]]]
        raise table.error(
            name, f"the model has never seen the phone '{phone}'", "Use the phones that it was fitted to"
        )
    predicted = predict_lengths(model, phones)
    frames = np.split(predicted.length * predicted.is_speech, np.cumsum(np.bincount(predicted.sequence)))
    return [" ".join([name, *map(str, row)]) for name, row in zip(utterances, frames, strict=False)]
