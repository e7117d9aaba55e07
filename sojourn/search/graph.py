"""State-level graphs: a phone graph with contexts and HMM states filled in.

Every state emits and every arc takes one frame, so the search needs no epsilon closure.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sojourn.acoustic.topology import EXIT, Topology
from sojourn.acoustic.tree import Tree
from sojourn.core.arrays import Array, expand, group, join, offsets_of
from sojourn.core.segments import BEGIN, SINGLE
from sojourn.lang.lang import SILENCE_ID
from sojourn.search.phone_graph import NO_WORD, PhoneGraph

# `pdf` and `move` (the target's state within its unit) are copied here to save a cache miss.
ARC = np.dtype([("target", "i4"), ("pdf", "i4"), ("word", "i4"), ("move", "i4"), ("score", "f8")])


@dataclass(frozen=True)
class Graph:
    """States come first, then one start state per graph, which emits nothing. A state's best arc is first.

    `arcs` is (arcs,) of ARC, sorted by source, and `first_arc` (states + starts + 1,) has the offsets into it.
    `final_score` is (states + starts,) of natural logs, -inf where no path may end. `starts` (starts,) has the
    start states, and `pdfs_by_start` the distinct pdfs of each one's graph. `phone`, `position` (in the word),
    `pdf` and `owner` (an index into `starts`) are (states,).
    """

    first_arc: Array
    arcs: Array
    final_score: Array
    starts: Array
    phone: Array
    position: Array
    pdf: Array
    owner: Array
    pdfs_by_start: list[Array]

    @cached_property
    def opens_word(self) -> Array:
        """(states,): a mask of those that lie in the first phone of a word, or in a pause."""
        return np.isin(self.position, (BEGIN, SINGLE))


class _Instances(NamedTuple):
    """Copies of a phone's HMM, one for each sequence of pdfs that its contexts call for."""

    node: Array
    phone: Array
    position: Array
    pdfs: Array


class _Links(NamedTuple):
    """How instances meet. A junction is a node with the unit before it and the unit after it."""

    junction: Array
    instance: Array


def compile_graph(phones: PhoneGraph, unit_of_phone: Array, topology: Topology, tree: Tree) -> Graph:
    """Expand each phone into its HMM's states, with the pdfs of its contexts. `unit_of_phone` is (phones,)."""
    context = unit_of_phone if tree.uses_neighbours else np.full(len(unit_of_phone), SILENCE_ID)
    instances, entries, entry_arc, exits, right = _instantiate(phones, unit_of_phone, context, topology, tree)
    unit = unit_of_phone[instances.phone]
    first_state = offsets_of(topology.sizes[unit])
    instance, index = expand(topology.sizes[unit])
    pdf = instances.pdfs[instance, index]
    starts = len(pdf) + np.arange(len(phones.starts))

    state, move = np.nonzero(topology.moves[topology.first_state[unit[instance]] + index])
    inner = move != EXIT
    leaver, exit_row = join(instance[state[~inner]], exits.instance)
    leaver = state[~inner][leaver]
    final_score = np.full(len(pdf) + len(starts), -np.inf)
    at_end = right[exit_row] == SILENCE_ID
    final_score[leaver[at_end]] = phones.final_score[instances.node[instance[leaver[at_end]]]]

    out, into = join(exits.junction[exit_row], entries.junction)
    size = int(context.max()) + 1
    start, opening = join(phones.starts * size + SILENCE_ID, entries.junction // size)
    entry = np.concatenate([into, opening])
    source = np.concatenate([leaver[out], starts[start], state[inner]])
    inner_target = first_state[instance[state[inner]]] + move[inner]
    arcs = np.zeros(len(source), ARC)
    arcs["target"] = target = np.concatenate([first_state[entries.instance[entry]], inner_target])
    arcs["pdf"], arcs["move"], arcs["word"] = pdf[target], index[target], NO_WORD
    arcs["word"][: len(entry)] = phones.arcs.word[entry_arc[entry]]
    arcs["score"][: len(entry)] = phones.arcs.score[entry_arc[entry]]

    owner = phones.owner[instances.node[instance]]
    used, _ = group(owner, pdf)
    return Graph(
        offsets_of(np.bincount(source, minlength=len(final_score))),
        arcs[np.lexsort((-arcs["score"], source))],
        final_score,
        starts,
        instances.phone[instance],
        instances.position[instance],
        pdf,
        owner,
        np.split(pdf[used], np.searchsorted(owner[used], np.arange(1, len(starts)))),
    )


def _contexts(nodes: Array, units: Array, edge_nodes: Array) -> tuple[Array, Array]:
    """The distinct pairs of a node and a unit beside it. Beyond an utterance's edge lies silence."""
    nodes, units = np.append(nodes, edge_nodes), np.append(units, np.full(len(edge_nodes), SILENCE_ID))
    example, _ = group(nodes, units)
    return nodes[example], units[example]


def _instantiate(
    phones: PhoneGraph, unit_of_phone: Array, context: Array, topology: Topology, tree: Tree
) -> tuple[_Instances, _Links, Array, _Links, Array]:
    """The instances; their entries, with each one's phone arc; their exits, with each one's next unit.

    Contexts with the same pdfs share an instance. That lets no wrong pair of contexts through,
    since a tree asks about one side at a time: such contexts are all pairs from two sets.
    """
    arcs, size = phones.arcs, int(context.max()) + 1
    own = context[arcs.phone]
    node_after, unit_before = _contexts(arcs.target, own, phones.starts)
    node_before, unit_after = _contexts(arcs.source, own, np.flatnonzero(np.isfinite(phones.final_score)))

    # A head is a phone with its left context, shared by all arcs that end in the same node.
    arc, side = join(arcs.source, node_after)
    left = unit_before[side]
    example, head_of_arc = group(arcs.target[arc], arcs.phone[arc], arcs.position[arc], left)
    head, side = join(arcs.target[arc[example]], node_before)
    triple, right = arcs.rows(arc[example][head]), unit_after[side]
    pdfs, sequence = _pdf_sequences(
        unit_of_phone[triple.phone], left[example][head], right, triple.position, topology, tree
    )
    example, instance = group(triple.target, triple.phone, triple.position, sequence)
    instances = _Instances(
        triple.target[example], triple.phone[example], triple.position[example], pdfs[sequence[example]]
    )

    pair, _ = group(head, instance)
    row, chosen = join(head_of_arc, head[pair])
    entry_junction = (arcs.source[arc[row]] * size + left[row]) * size + own[arc[row]]
    entries = _Links(entry_junction, instance[pair[chosen]])
    pair, _ = group(instance, right)
    exit_junction = (triple.target[pair] * size + context[triple.phone[pair]]) * size + right[pair]
    return instances, entries, arc[row], _Links(exit_junction, instance[pair]), right[pair]


def _pdf_sequences(
    unit: Array, left: Array, right: Array, position: Array, topology: Topology, tree: Tree
) -> tuple[Array, Array]:
    """The distinct sequences of pdfs as padded rows, and which one each phone in context has."""
    example, member = group(unit, left, right, position)
    row, index = expand(topology.sizes[unit[example]])
    source = example[row]
    pdfs = np.zeros((len(example), topology.moves.shape[1]), np.int64)
    state = topology.first_state[unit[source]] + index
    pdfs[row, index] = tree.pdfs(state, left[source], right[source], position[source])
    example, sequence = group(*pdfs.T)
    return pdfs[example], sequence[member]
