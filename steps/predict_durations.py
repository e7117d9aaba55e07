"""Predict the frames of each phone in phone strings.

Each line of the input is an id and its phones, with | between words (or Kaldi's _B/_I/_E/_S suffixes).
A silence label such as SIL marks a pause, whose length is not predicted and is written as 0.
"""

import sys
from argparse import Namespace

import numpy as np

from sojourn.duration.model import load_durations
from sojourn.duration.prediction import predict_lengths, table_of_phones
from sojourn.errors import InputError
from sojourn.formats.output import staged
from sojourn.formats.text import read_table, write_lines
from sojourn.recipe.step import Step


def words_of(text: str) -> list[list[str]]:
    marked = (f"{phone} |" if phone.endswith(("_E", "_S")) else phone for phone in text.split())
    return [word.split() for word in " ".join(marked).split("|") if word.strip()]


def main(arguments: Namespace) -> None:
    model, table = load_durations(arguments.durations), read_table(arguments.phones)
    utterances = {name: words_of(text) for name, text in table.items()}
    for name in (name for name, words in utterances.items() if not words):
        raise table.error(name, f"'{name}' has no phones", "Write '<id> <phone> <phone> | <phone> ...'")
    if not utterances:
        raise InputError(arguments.phones, "is empty", "Write '<id> <phone> <phone> | <phone> ...'")
    phones = table_of_phones(utterances, model.frame_shift)
    for phone in model.unknown_phones(phones):
        row = np.argmax(phones.phone == phones.phones.index(phone))
        name = phones.utterances[phones.utterance[phones.sequence[row]]]
        raise table.error(
            name, f"the model has never seen the phone '{phone}'", "Use the phones that it was fitted to"
        )
    predicted = predict_lengths(model, phones)
    frames = np.split(predicted.length * predicted.is_speech, np.cumsum(np.bincount(predicted.sequence)))
    lines = [" ".join([name, *map(str, row)]) for name, row in zip(utterances, frames, strict=False)]
    if arguments.out:
        with staged(arguments.out.parent, inputs=[arguments.phones]) as scratch:
            write_lines(scratch / arguments.out.name, lines)
    else:
        sys.stdout.writelines(f"{line}\n" for line in lines)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("durations", "a duration model's directory", metavar="duration-model")
    step.path("phones", "the phone strings; /dev/stdin reads them from a pipe")
    step.path("out", "the file to write; otherwise they are printed", nargs="?")
    step.run(main)
