"""The paper's left-to-right HMMs, whose outputs are on the transitions between nodes."""

import numpy as np

from sojourn.acoustic.node_transitions import NodeTransitions
from sojourn.acoustic.topology import EXIT, Topology, stack

# Of staying, of moving on and of skipping, before training.
INITIAL = (0.5, 0.35, 0.15)


def node_pairs(steps: int) -> list[tuple[int, int]]:
    """The transitions among nodes 0 to `steps`. The first node has one, which enters the unit."""
    return [(0, 1), *((i, j) for i in range(1, steps) for j in range(i, min(i + 2, steps) + 1))]


def make_node_hmms(steps: list[int]) -> tuple[Topology, NodeTransitions]:
    """For units of so many steps each."""
    units, ends, nodes = [], [], 0
    for count in steps:
        source, target = np.array(node_pairs(count)).T
        moves = (target[:, None] == source) & ~np.eye(len(source), dtype=bool)
        moves[:, EXIT] = target == count
        units.append(moves)
        ends.append(nodes + np.array([source, target]))
        nodes += count + 1
    topology, (source, target) = stack(units), np.hstack(ends)
    first = np.repeat(topology.first_state[:-1], topology.sizes)
    follower = np.where(topology.moves, first[:, None] + np.arange(topology.moves.shape[1]), -1)
    follower[:, EXIT] = -1
    initial = np.array(INITIAL)[target - source]
    return topology, NodeTransitions.of(source, target, follower, initial, np.zeros(len(source), bool))
