"""The sweep of the stressed-syllable rule (Rosenberg, Rabiner, Levinson and Wilpon, Figure 5)."""

from collections.abc import Mapping, Sequence

import numpy as np

from sojourn.report.figures import Panel, draw
from sojourn.report.page import Section


def sweep_section(rows: Sequence[Mapping[str, str]]) -> Section:
    smoothing, percent, errors, words = np.array([list(row.values()) for row in rows], float).T
    rate = 100 * errors / words
    curves = {
        f"Δ = {reach:g}": (percent[smoothing == reach], rate[smoothing == reach])
        for reach in np.unique(smoothing)
    }
    text = "Errors on dev, with non-final stressed syllables compressed to q percent and joins smoothed over Δ frames."
    return Section(
        "Stressed syllable length", text, figures=[draw([Panel("", curves=curves)], "q (%)", "errors (%)")]
    )
