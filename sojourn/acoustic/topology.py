"""Which states each unit has, and which may follow which."""

from dataclasses import dataclass

import numpy as np

from sojourn.core.arrays import Array, offsets_of
from sojourn.lang.lang import Lang

# A unit is entered at state 0 and never returns there, so "go to 0" can mean "leave the unit".
EXIT = 0


@dataclass(frozen=True)
class Topology:
    """States of all units end to end. `moves[s, j]` allows going on to state j of the unit, or out.

    Every state also has a self-loop, which is not listed.

    `first_state` is (units + 1,) of offsets, and `moves` a (states, states of the largest unit) mask.
    """

    first_state: Array
    moves: Array

    @property
    def sizes(self) -> Array:
        """(units,): the number of states in each."""
        return np.diff(self.first_state)


def left_to_right(states: int, skips: bool = False) -> Array:
    """A (states, states) mask of moves: to the next state, with `skips` the one after too, and out of the last."""
    moves = np.eye(states, k=1, dtype=bool)
    moves[-1, EXIT] = True
    return moves | np.eye(states, k=2, dtype=bool) if skips else moves


def ergodic(states: int) -> Array:
    """Kaldi's silence as a (states, states) mask: a first state, inner states in any order, and a last state."""
    moves = left_to_right(states)
    moves[0, 1:-1] = moves[1:-1, 1:] = True
    np.fill_diagonal(moves[1:, 1:], False)
    return moves


def stack(units: list[Array]) -> Topology:
    """The topology of units in this order, from each one's (states, states) mask of moves."""
    width = max(map(len, units))
    padded = [np.pad(moves, ((0, 0), (0, width - len(moves)))) for moves in units]
    return Topology(offsets_of([len(moves) for moves in units]), np.vstack(padded))


def make_topology(lang: Lang) -> Topology:
    """The HMMs that the lang's options call for: silence, any short pause, and then the units of speech."""
    options = lang.options
    silence = ergodic if options.silence_topology == "ergodic" else left_to_right
    speech = [
        left_to_right(
            options.word_states if unit in lang.whole_words else options.phone_states, options.skips
        )
        for unit in lang.units[len(lang.silences) :]
    ]
    pause = [left_to_right(options.pause_states)] if options.pause_states else []
    return stack([silence(options.silence_states), *pause, *speech])
