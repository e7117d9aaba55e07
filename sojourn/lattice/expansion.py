"""Scoring a lattice with a duration model, by splitting its nodes until each arc has only one context.

The model then sees an ordinary segment table, in which each arc's piece stands between its neighbours. So this
serves any model that states its `reach`.
"""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from sojourn.core.arrays import Array, expand, offsets_of, row_hashes
from sojourn.core.lattice import Lattice
from sojourn.core.segments import SEQUENCE, WORD, Segments
from sojourn.duration.base import DurationModel, Reach
from sojourn.lattice import kernels

# A table of pieces in context is scored this many at a time.
PIECES_AT_ONCE = 20_000


class _Units(NamedTuple):
    """The phones or words of all pieces. Each array is (units,), but `first_of_piece`, which is (pieces + 1,)."""

    first_row: Array
    rows: Array
    first_of_piece: Array
    counts: Array
    sound_key: Array
    length_key: Array


def _units(pieces: Segments, reach: Reach) -> _Units:
    first, speech = np.flatnonzero(pieces.opens >= reach.level), pieces.is_speech
    rows, opens = np.diff(first, append=len(pieces)), pieces.opens[first]
    name = pieces.word if reach.level == WORD else pieces.phone
    sound = row_hashes(name[first], speech[first], opens >= WORD)
    if reach.by_state:
        lengths = np.add.reduceat(row_hashes(expand(rows)[1], pieces.state, pieces.length), first)
    else:
        lengths = row_hashes(np.add.reduceat(pieces.length, first))
    counts = speech[first] | (not reach.skips_pauses)
    return _Units(
        first,
        rows,
        np.append(np.flatnonzero(opens == SEQUENCE), len(first)),
        counts,
        sound,
        row_hashes(sound.view(np.int64), lengths.view(np.int64)),
    )


def _split(
    lattice: Lattice, weight: Array, beam: float, units: _Units, reach: int, key: Array, backwards: bool
) -> tuple[Lattice, Array, Array]:
    """The new lattice; each of its arcs' old arc; and its units of context on that side, (arcs, 2 × reach)."""
    old, counts, total = np.arange(len(lattice)), units.counts, len(key)
    first, end = units.first_of_piece[lattice.piece], units.first_of_piece[lattice.piece + 1]
    source, target, nodes = lattice.source, lattice.target, lattice.nodes
    if backwards:
        old = np.argsort(-target, kind="stable")
        source, target, first, end = (
            nodes - 1 - target[old],
            nodes - 1 - source[old],
            total - end[old],
            total - first[old],
        )
        key, counts = key[::-1].copy(), counts[::-1].copy()
    after = kernels.sweep(source, target, weight[old], nodes, False)[1]
    first_arc = offsets_of(np.bincount(source, minlength=nodes))
    arcs, source, target, history = kernels.split_by_history(
        first_arc, target, weight[old], after, beam, (first, end, key, counts), reach
    )
    arcs, context = old[arcs], history[source]
    if backwards:
        order = np.argsort(-target, kind="stable")
        arcs, source, target = arcs[order], -target[order], -source[order]
        context = np.where(context < 0, -1, total - 1 - context)[order]
    return lattice.with_arcs(arcs, source, target), arcs, context


def _scores_in_context(
    pieces: Segments, units: _Units, piece: Array, left: Array, right: Array, model: DurationModel
) -> Array:
    """(pieces,): the score of each between its rows of `left` and `right`, which list units from the nearest."""
    own, place = expand(np.diff(units.first_of_piece)[piece])
    (before, back), (behind, ahead) = np.nonzero(left[:, ::-1] >= 0), np.nonzero(right >= 0)
    sequence = np.concatenate([before, own, behind])
    unit = np.concatenate(
        [left[:, ::-1][before, back], units.first_of_piece[piece][own] + place, right[behind, ahead]]
    )
    order = np.argsort(sequence, kind="stable")
    member, place = expand(units.rows[unit[order]])
    table = pieces.of_rows(units.first_row[unit[order]][member] + place, sequence[order][member])
    is_own = np.repeat([False, True, False], [len(before), len(own), len(behind)])[order][member]
    return model.score_marked(table, is_own)


def with_durations(
    lattice: Lattice, model: DurationModel, weight: Array, beam: float = np.inf
) -> tuple[Lattice, Array]:
    """The expanded lattice, with the model's scores as a further column of `durations`; and each arc's old arc.

    The scores of a path's arcs sum to what the model gives the whole path. A path that falls more than `beam`
    behind the best under `weight`, (arcs,), may be left out.
    """
    reach, old = model.reach, np.arange(len(lattice))
    assert reach
    units = _units(lattice.pieces, reach)
    keys = [
        units.length_key if lengths else units.sound_key
        for lengths in (reach.lengths_before, reach.lengths_after)
    ]
    left = right = np.zeros((len(lattice), 0), np.int64)
    if reach.before:
        lattice, old, left = _split(lattice, weight, beam, units, reach.before, keys[0], False)
        right = right[old]
    if reach.after:
        lattice, kept, right = _split(lattice, weight[old], beam, units, reach.after, keys[1], True)
        old, left = old[kept], left[kept]
    sides = (
        np.append(key, np.uint64(0))[side].view(np.int64).T
        for key, side in zip(keys, (left, right), strict=True)
    )
    # Pieces that differ only in their time have the same scores, under most models.
    rows, starts = lattice.pieces, np.flatnonzero(lattice.pieces.opens == SEQUENCE)
    shapes = np.add.reduceat(
        row_hashes(
            rows.word, rows.phone, rows.state, rows.start - rows.start[starts][rows.sequence], rows.length
        ),
        starts,
    )
    times = rows.start[starts][lattice.piece] * reach.is_timed
    _, example, member = np.unique(
        row_hashes(shapes[lattice.piece].view(np.int64), times, *chain(*sides)),
        return_index=True,
        return_inverse=True,
    )
    scores = [
        _scores_in_context(rows, units, lattice.piece[some], left[some], right[some], model)
        for some in np.split(example, range(PIECES_AT_ONCE, len(example), PIECES_AT_ONCE))
    ]
    return replace(
        lattice, durations=np.column_stack([lattice.durations, np.concatenate(scores)[member]])
    ), old
