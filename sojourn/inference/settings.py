"""Settings of alignment and decoding.

Scores and beams are in natural-log units of unscaled acoustic likelihood, so a beam of 160 is Kaldi's 16
at an acoustic scale of 0.1.
"""

from dataclasses import dataclass

from sojourn.core.options import option
from sojourn.evaluate.settings import USUAL_LM_WEIGHT


@dataclass(frozen=True)
class AlignOptions:
    """Forced alignment, in training and after it."""

    beam: float = option(200.0, "Pruning beam.", 1)
    retry_beam: float = option(1000.0, "Beam of the second try at an utterance that fails.", 1)


@dataclass(frozen=True)
class DecodeOptions:
    """The search that makes lattices and N-best lists."""

    beam: float = option(200.0, "Pruning beam. It is doubled for an utterance that reaches no end.", 1)
    max_active: int = option(7000, "Most tokens kept in a frame.", 1)
    nbest: int = option(100, "Distinct word strings listed for an utterance.", 1, 10000)
    nbest_beam: float = option(120.0, "How far below the best a listed string may score.", 0)
    lattice_beam: float = option(100.0, "How far below the best a path of a lattice may score.", 0)
    isolated: bool = option(False, "Every utterance is exactly one word.")
    contrasts: bool = option(False, "No search: list each isolated word's contrast group, force-aligned.")
    lm_weight: float = option(USUAL_LM_WEIGHT, "LM weight during the search; the final one is tuned.", 0)
    word_penalty: float = option(0.0, "Cost of a word during the search; the final one is tuned.")
