"""Settings of the paper's templates and experiments."""

from dataclasses import dataclass
from typing import Literal

from sojourn.core.options import OptionError, later_option, option
from sojourn.duration.settings import BEST_DURATIONS, DurationOptions


@dataclass(frozen=True)
class TemplateOptions:
    """Rosenberg, Rabiner, Levinson and Wilpon's demisyllable templates. Frames are those of the alignments."""

    sample_rate: int = option(10000, "Of the LPC analysis.", 4000, 48000)
    frame_length_ms: float = option(30.0, "Its window.", 5, 100)
    order: int = option(12, "Its order.", 2, 40)
    initial_frames: int = option(
        4, "How far an initial half reaches into its vowel, a third of it at most.", 1
    )
    vocabulary: int = option(100, "Words that compete. In the set `test_whole`, all do.", 2)
    stressed_percents: list[int] = option(
        lambda: [25, 50, 70, 85, 100], "The values of q that are tried on dev."
    )
    smoothings: list[int] = option(lambda: [0, 4, 8], "And those of Δ.")
    phone_set: str | None = option(None, "File of vowels. The default is for ARPAbet.")
    durations: DurationOptions = option(BEST_DURATIONS, "Predicts lengths.")
    robust: bool = later_option(
        False, "Average a unit's or word's tokens. Otherwise the most typical one is kept."
    )

    def __post_init__(self) -> None:
        if min(self.stressed_percents, default=0) < 1 or min(self.smoothings, default=-1) < 0:
            raise OptionError(
                ("stressed_percents",), "or smoothings is empty or out of range", "Give percents above 0"
            )


@dataclass(frozen=True)
class TemplateSystem:
    """One way to build templates."""

    length: Literal["none", "fixed", "word", "units"] = option(
        "word", "Normalise to one length, to the word's predicted length, or each unit to its own."
    )
    smoothing: int | None = option(None, "Δ: frames smoothed around a join. Unset, it is chosen on dev.", 0)
    stressed_percent: int | None = option(
        None, "q: length left of non-final stressed syllables. Likewise.", 1, 400
    )
    entries: Literal["standard", "all", "automatic", "whole_words", "all_tokens"] = option(
        "standard",
        "A word's first entry; all; those and one from level building; or one or all of its recordings.",
    )
