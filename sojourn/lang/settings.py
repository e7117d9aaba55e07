"""Settings of the units that get an HMM."""

from dataclasses import dataclass
from typing import Literal

from sojourn.core.options import option


@dataclass(frozen=True)
class UnitOptions:
    """What gets an HMM, and its topology."""

    kind: Literal["phones", "words"] = option("phones", "One HMM per phone, or per whole word.")
    whole_words: list[str] = option(list, "Words that get their own HMM even so, beside the phones.")
    ignore_length: bool = option(False, "Long and short phones, such as `a:` and `a`, share an HMM.")
    phone_states: int = option(3, "States of a phone.", 1, 30)
    word_states: int = option(6, "States of a whole word.", 1, 30)
    skips: bool = option(False, "Let a phone or word jump over one state.")
    silence_states: int = option(5, "States of silence.", 1, 30)
    silence_topology: Literal["ergodic", "left_to_right"] = option(
        "ergodic", "`ergodic` lets the inner states of silence follow in any order, as in Kaldi."
    )
    pause_states: int = option(0, "States of a short pause that may stand in for silence; 0 for none.", 0, 30)
    silence_probability: float = option(0.5, "Chance of silence between words and at the ends.", 0, 0.99)
