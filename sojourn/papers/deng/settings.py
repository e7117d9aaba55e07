"""Settings of the paper's three systems."""

from dataclasses import dataclass
from typing import Literal

from sojourn.core.options import later_option, option


@dataclass(frozen=True)
class AllophoneOptions:
    """Deng, Lennig and Mermelstein's model: Gaussians on the transitions, trained by Baum-Welch."""

    allophones: Literal["none", "tied", "separate"] = option(
        "none",
        "One HMM per vowel, or three with tied or separate outputs. Those two `start` from the first; so may it.",
    )
    vowel_steps: int = option(8, "Steps through a vowel, each of which can loop or be skipped.", 2, 40)
    other_steps: int = option(4, "The same for schwa, consonants and silence.", 2, 40)
    least_tokens: int = option(10, "An allophone with fewer keeps the parameters of its vowel.", 0)
    phone_set: str | None = option(None, "File of vowels and voicing. The default is for ARPAbet.")
    short_list: str | None = option(
        None, "The model whose N-best lists this one ranks. Without one it gets no row."
    )
    node_covariances: bool = later_option(
        False, "Past the paper: a flat start gives each node a covariance, and not each phoneme."
    )
