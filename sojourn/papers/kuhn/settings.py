"""Settings of the paper's word models and conditions."""

from dataclasses import dataclass
from typing import Literal

from sojourn.core.options import OptionError, option


@dataclass(frozen=True)
class SegmentalOptions:
    """Kuhn and Ojamaa's word models. Silence is the word `<pause>`."""

    segments: list[str] = option(
        list, "`word I F I F ...`: the frames of each state's initial and final segment."
    )
    other_segments: list[int] = option(lambda: [3, 2, 3, 3, 3, 2, 2, 3], "The same for all other words.")
    longest: int = option(40, "Most frames of a state.", 2, 100)
    follows: list[str] = option(list, "`word a b ...`: with restricted order, the word follows only these.")

    def part_frames(self, word: str) -> list[int]:
        """The frames of the initial and the final part of each of a word's states, in turn."""
        return next(
            ([*map(int, line.split()[1:])] for line in self.segments if line.split()[0] == word),
            self.other_segments,
        )

    def __post_init__(self) -> None:
        for frames in [*(line.split()[1:] for line in self.segments), list(map(str, self.other_segments))]:
            if (
                len(frames) < 6
                or len(frames) % 2
                or not all(n.isdecimal() and 0 < 2 * int(n) <= self.longest for n in frames)
            ):
                raise OptionError(
                    ("segments",),
                    f"has '{' '.join(frames)}'",
                    "Give two lengths for each of 3 or more states",
                )


@dataclass(frozen=True)
class SegmentalSystem:
    """One of Kuhn and Ojamaa's conditions."""

    training: Literal["dp", "fb"] = option("dp", "Two-pass dynamic programming, or forward-backward.")
    expanded: bool = option(True, "Allow from half the shortest length seen to 1.5 times the longest.")
    tied: bool = option(True, "Tie spectra across the words of a contrast group.")
    restricted: bool = option(True, "Restrict the word order.")
    score: Literal[
        "spectra", "probabilities", "lengths", "joint_lengths", "ratios", "joint_ratios", "secondary"
    ] = option("spectra", "The rows of their Table 5, in order.")
