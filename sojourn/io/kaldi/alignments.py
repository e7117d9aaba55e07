"""Kaldi's alignments: a directory of transition ids, or the output of `ali-to-phones --write-lengths`."""

import io
from array import array
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sojourn.core.arrays import Array, offsets_of
from sojourn.core.errors import InputError
from sojourn.core.parallel import batches_as_they_come
from sojourn.core.segments import STATE, Segments
from sojourn.io.alignments.phone_labels import LabelledPhones, Names, Reading
from sojourn.io.kaldi.ark import BinaryReader, read_ark
from sojourn.io.regrouping import lines_by_id
from sojourn.io.text import Table, read_bytes, read_table, table_of_lines

UTTERANCES_AT_ONCE = 200
# For each phone, the targets of each state's transitions. The last state is the exit.
_Topology = dict[int, list[list[int]]]


def read_symbols(path: Path) -> dict[str, str]:
    """The symbols of a phones.txt or words.txt, by their number as text."""
    return {number: symbol for symbol, number in read_table(path, "<symbol> <number>").items()}


def parse_lengths(table: Table, keys: list[str]) -> LabelledPhones:
    """Rows of `phone frames ; phone frames ...`, in the order of `keys`."""
    labels, label, length, counts = Names(), array("i"), array("i"), []
    for key in keys:
        fields = table[key].replace(";", " ").split()
        frames = fields[1::2]
        if (
            not fields
            or len(fields) % 2
            or not all(map(str.isdecimal, frames))
            or not 0 < min(map(int, frames)) <= max(map(int, frames)) < 2**31
        ):
            cure = (
                "Write '<id> <phone> <frames> ; <phone> <frames> ...', as ali-to-phones --write-lengths does"
            )
            raise table.error(key, f"'{key}' has no pairs of a phone and its frames", cure)
        label.extend(map(labels.__getitem__, fields[::2]))
        length.extend(map(int, frames))
        counts.append(len(frames))
    return LabelledPhones(table.path, keys, np.array(counts), list(labels), np.array(label), np.array(length))


def read_lengths(path: Path) -> Iterator[LabelledPhones]:
    """Read the output of `ali-to-phones --write-lengths` in parts, in order of id."""
    for (lines,) in lines_by_id([path]):
        table = table_of_lines(path, lines)
        yield parse_lengths(table, sorted(table))


class TransitionIds(NamedTuple):
    """What each transition id stands for, as arrays (ids,), of which the last two are masks. Id 0 is unused."""

    phone: Array
    state: Array
    is_loop: Array
    is_exit: Array


def _binary_transitions(reader: BinaryReader) -> tuple[_Topology, Array]:
    def integers() -> Array:
        return reader.array("<i4", reader.integer())

    if (reader.token(), reader.token()) != ("<TransitionModel>", "<Topology>"):
        raise InputError(reader.path, "does not start with a transition model", "Give Kaldi's final.mdl")
    phones, entry_of_phone, entries = integers(), integers(), []
    count = reader.integer()
    pdf_classes = 2 if count == -1 else 1  # -1 announces a separate pdf for self-loops, as chain models have
    for _ in range(reader.integer() if count == -1 else count):
        states = []
        for _ in range(reader.integer()):
            reader.take(5 * pdf_classes)
            states.append(
                [(reader.integer(), reader.take(reader.take(1)[0]))[0] for _ in range(reader.integer())]
            )
        entries.append(states)
    width = 3 if (reader.token(), reader.token())[1] == "<Triples>" else 4
    tuples = np.array([reader.integer() for _ in range(width * reader.integer())]).reshape(-1, width)
    return {int(phone): entries[entry_of_phone[phone]] for phone in phones}, tuples


def _text_transitions(text: str) -> tuple[_Topology, Array]:
    topology: _Topology = {}
    for entry in text.partition("</Topology>")[0].split("<ForPhones>")[1:]:
        phones, *states = entry.replace("</ForPhones>", "").split("<State>")
        targets = [[int(arc.split()[0]) for arc in state.split("<Transition>")[1:]] for state in states]
        topology |= dict.fromkeys(map(int, phones.split()), targets)
    name, width = ("Triples", 3) if "<Triples>" in text else ("Tuples", 4)
    numbers = text.split(f"<{name}>")[1].partition("<")[0].split()[1:]
    return topology, np.array(numbers, np.int64).reshape(-1, width)


def read_transition_ids(path: Path) -> TransitionIds:
    """From the head of a final.mdl, binary or text. Ids count the transitions of each tuple in turn."""
    raw = read_bytes(path)
    try:
        if raw.startswith(b"\0B"):
            topology, tuples = _binary_transitions(BinaryReader(io.BytesIO(raw[2:]), path))
        else:
            topology, tuples = _text_transitions(raw.partition(b"<LogProbs>")[0].decode())
        rows = [
            (phone, state, target == state, target == len(topology[phone]) - 1)
            for phone, state in tuples[:, :2].tolist()
            for target in topology[phone][state]
        ]
    except (ValueError, IndexError, KeyError):
        raise InputError(path, "holds no readable transition model", "Give Kaldi's final.mdl") from None
    return TransitionIds(*map(np.array, zip((0, 0, False, False), *rows, strict=True)))


def is_reordered(ids: TransitionIds, alignment: Array) -> bool:
    """Whether a state's self-loops follow its forward transition in these (frames,) of ids, as is usual in Kaldi."""
    moves, state = np.flatnonzero(~ids.is_loop[alignment]), ids.state[alignment]
    return not ids.is_loop[alignment[0]] and bool(
        ids.is_loop[alignment[-1]]
        or np.array_equal(state, state[moves].repeat(np.diff(moves, append=len(alignment))))
    )


def state_runs(ids: TransitionIds, alignment: Array, reordered: bool) -> Array:
    """(states, 4): each one's phone, state and frames, and whether the phone ends there."""
    moves = np.flatnonzero(~ids.is_loop[alignment])
    frames = np.diff(moves, append=len(alignment)) if reordered else np.diff(moves, prepend=-1)
    taken = alignment[moves]
    return np.column_stack([ids.phone[taken], ids.state[taken], frames, ids.is_exit[taken]]).astype(np.int32)


def _runs_by_utterance(directory: Path) -> Iterator[tuple[str, Array]]:
    ids, seen = read_transition_ids(directory / "final.mdl"), set[str]()
    for path in sorted(directory.glob("ali.*.gz")):
        for name, alignment in read_ark(path):
            if name in seen:
                raise InputError(
                    path, f"repeats '{name}' from another ali.*.gz", "Remove those of an older run"
                )
            if (
                alignment.dtype.kind != "i"
                or not len(alignment)
                or not 0 < alignment.min() <= alignment.max() < len(ids.phone)
            ):
                raise InputError(
                    path, f"'{name}' has ids that final.mdl lacks", "Give the model that aligned it"
                )
            runs = state_runs(ids, alignment, is_reordered(ids, alignment))
            if runs[:, 2].sum() != len(alignment) or not runs[-1, 3]:
                raise InputError(path, f"'{name}' does not fit final.mdl", "Give the model that aligned it")
            seen.add(name)
            yield name, runs
    if not seen:
        raise InputError(directory, "holds no alignments", "Run steps/align_si.sh again")


def read_alignment_dir(directory: Path, reading: Reading, states: bool) -> Iterator[Segments]:
    """Read ali.*.gz through final.mdl, in parts and as they come: a row per phone, or with `states` per HMM state."""
    for runs in map(dict, batches_as_they_come(_runs_by_utterance(directory), UTTERANCES_AT_ONCE)):
        counts = np.array([each[:, 3].sum() for each in runs.values()])
        yield table_of_runs(
            np.concatenate(list(runs.values())), counts, list(runs), directory, reading, states
        )


def table_of_runs(
    runs: Array, counts: Array, names: list[str], source: Path, reading: Reading, states: bool
) -> Segments:
    """From the `state_runs` of sequences end to end, which have `counts` phones each."""
    phone, state, frames, ends = runs.T
    first = np.flatnonzero(np.roll(ends, 1))
    labels, label = np.unique(phone[first], return_inverse=True)
    labelled = LabelledPhones(
        source, names, counts, labels.astype(str).tolist(), label, np.add.reduceat(frames, first)
    )
    phones = labelled.to_segments(reading)
    if not states:
        return phones
    owner, elapsed = np.cumsum(np.roll(ends, 1)) - 1, offsets_of(frames)[:-1]
    return replace(
        phones,
        opens=np.where(np.roll(ends, 1), phones.opens[owner], STATE).astype(np.int8),
        word=phones.word[owner],
        phone=phones.phone[owner],
        state=state.astype(np.int8),
        start=(phones.start[owner] + elapsed - elapsed[first][owner]).astype(np.int32),
        length=frames,
    )
