"""Left-to-right HMMs whose outputs are on the transitions, as Deng, Lennig and Mermelstein's are.

Each transition i -> j becomes a state of the search, which lasts one frame unless i = j. The paths and
their probabilities are the same, so the shared search computes their equations 6 to 10.
"""

from dataclasses import dataclass

import numpy as np

from sojourn.acoustic.topology import EXIT, Topology, stack
from sojourn.acoustic.transitions import Transitions
from sojourn.arrays import Array

NEVER = 1e-30
PROBABILITY_FLOOR = 1e-3
# Of staying, of moving on and of skipping, before training.
INITIAL = (0.5, 0.35, 0.15)


def arcs_of(steps: int) -> list[tuple[int, int]]:
    """The transitions among nodes 0 to `steps`. The first node has one, which enters the unit."""
    return [(0, 1), *((i, j) for i in range(1, steps) for j in range(i, min(i + 2, steps) + 1))]


@dataclass(frozen=True)
class ArcTransitions(Transitions):
    """Pdf p is the transition from the node `source[p]` to the node `target[p]`, numbered over all units.

    `probability` is the paper's a_ij, and `follower[p, move]` the pdf that a move leads to, or -1.
    The transitions of a `frozen` pdf are not re-estimated.
    """

    source: Array
    target: Array
    follower: Array
    probability: Array
    frozen: Array

    @classmethod
    def of(
        cls, source: Array, target: Array, follower: Array, probability: Array, frozen: Array
    ) -> "ArcTransitions":
        probability = probability / np.bincount(source, probability)[source]
        branch = np.where(follower >= 0, probability[follower], 0)
        branch[:, EXIT] = (follower < 0).all(axis=1)
        loop = np.where(source == target, probability, NEVER)
        return cls(
            loop, branch / branch.sum(axis=1, keepdims=True), source, target, follower, probability, frozen
        )

    def reestimated(self, frames: Array, taken: Array) -> "ArcTransitions":
        """Equation 1: a transition's occupancy is how often it was taken."""
        leaving = np.bincount(self.source, frames)[self.source]
        counted = np.maximum(frames / np.maximum(leaving, 1e-10), PROBABILITY_FLOOR)
        probability = np.where(self.frozen | (leaving < 1), self.probability, counted)
        return self.of(self.source, self.target, self.follower, probability, self.frozen)


def make_arc_hmms(steps: list[int]) -> tuple[Topology, ArcTransitions]:
    """For units of so many steps each."""
    units, ends, nodes = [], [], 0
    for count in steps:
        source, target = np.array(arcs_of(count)).T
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
    return topology, ArcTransitions.of(source, target, follower, initial, np.zeros(len(source), bool))
