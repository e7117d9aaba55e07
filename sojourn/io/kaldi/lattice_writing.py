"""Lattices in Kaldi's text form: those that came from Kaldi, and Sojourn's own with a model that explains their ids."""

import gzip
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from sojourn.core.arrays import offsets_of
from sojourn.core.lattice import Lattice
from sojourn.core.segments import PHONE
from sojourn.io.text import write_lines

ARCHIVE = "lat.1.gz"
# In the order of `Segments.position`, after the plain phone of a pause.
_MARKS = {"": "nonword", "_B": "begin", "_I": "internal", "_E": "end", "_S": "singleton"}


@contextmanager
def writing_kaldi_lattices(
    directory: Path, word_number: Callable[[str], int]
) -> Iterator[Callable[[Lattice], None]]:
    """Yields a function that adds a lattice, which must have its `transition_ids`."""
    with gzip.open(directory / ARCHIVE, "wt", compresslevel=2, encoding="utf-8") as file:

        def add(lattice: Lattice) -> None:
            words = np.array([*map(word_number, lattice.pieces.words), 0])[lattice.label[lattice.piece]]
            frames = cache(lambda piece: "_".join(map(str, (lattice.transition_ids or [])[piece].tolist())))
            columns = (lattice.source, lattice.target, words, -lattice.lm, -lattice.acoustic, lattice.piece)
            file.write(f"{lattice.utterance} \n")
            file.writelines(
                f"{source}\t{target}\t{word}\t{graph:.8g},{acoustic:.8g},{frames(piece)}\n"
                for source, target, word, graph, acoustic, piece in zip(
                    *(column.tolist() for column in columns), strict=True
                )
            )
            file.write(f"{lattice.nodes - 1}\t0,0,\n\n")

        yield add
    write_lines(directory / "num_jobs", ["1"])


def with_transition_ids(lattice: Lattice, states: int) -> Lattice:
    """Under the model of `write_stand_in_model`, with each state's forward transition before its self-loops."""
    rows, phones = lattice.pieces, lattice.pieces.by_phone
    phone = (len(_MARKS) * phones.phone + np.where(phones.is_speech, 1 + phones.position, 0))[
        rows.member_of(PHONE)
    ]
    state = rows.state.astype(np.int64)
    target = np.where(np.roll(rows.opens, -1) >= PHONE, states, np.roll(state, -1))
    # State 0 has a transition to each of 0 to `states`, and every other to each of 1 to `states`.
    before = 1 + phone * (states**2 + 1) + state * states
    ids = np.repeat(before + state, rows.length)
    ids[offsets_of(rows.length)[:-1]] = before + target
    return replace(
        lattice, transition_ids=np.split(ids, np.cumsum(rows.total(rows.length)).astype(np.int64)[:-1])
    )


def write_stand_in_model(
    directory: Path, phones: Sequence[str], words: Mapping[str, int], states: int
) -> None:
    """Write phones.txt, words.txt, word_boundary.int, and a final.mdl that is only a transition model.

    Every phone has `states` states in any order, so the ids say phone, state and length, and no more.
    """
    names = [phone + mark for phone in phones for mark in _MARKS]
    numbers, targets = range(1, len(names) + 1), [range(min(state, 1), states + 1) for state in range(states)]
    write_lines(directory / "phones.txt", (f"{name} {k}" for k, name in enumerate(["<eps>", *names])))
    write_lines(directory / "words.txt", (f"{word} {number}" for word, number in words.items()))
    write_lines(
        directory / "word_boundary.int",
        (f"{k} {kind}" for k, kind in enumerate([*_MARKS.values()] * len(phones), 1)),
    )
    lines = [
        "<TransitionModel>",
        "<Topology>",
        "<TopologyEntry>",
        f"<ForPhones> {' '.join(map(str, numbers))} </ForPhones>",
    ]
    for state, own in enumerate(targets):
        transitions = " ".join(f"<Transition> {target} {1 / len(own):.8f}" for target in own)
        lines.append(f"<State> {state} <PdfClass> {state} {transitions} </State>")
    lines += [
        f"<State> {states} </State>",
        "</TopologyEntry>",
        "</Topology>",
        f"<Triples> {len(names) * states}",
    ]
    lines += [
        f"{phone} {state} {(phone - 1) * states + state}" for phone in numbers for state in range(states)
    ]
    scores = " ".join(f"{-math.log(len(own)):.6f}" for _ in numbers for own in targets for _ in own)
    write_lines(
        directory / "final.mdl",
        [*lines, "</Triples>", f"<LogProbs> [ 0 {scores} ] </LogProbs>", "</TransitionModel>"],
    )
