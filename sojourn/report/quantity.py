"""Scatter plots of the lengths and ratios of quantity contrasts (Kuhn and Ojamaa, Figures 14 to 17)."""

from collections.abc import Mapping, Sequence

import numpy as np

from sojourn.duration.contrast import polar
from sojourn.report.figures import Panel, draw
from sojourn.report.page import Section


def scatter_section(tokens_by_set: Mapping[str, Sequence[Mapping[str, str]]]) -> Section:
    """From the rows of tokens.tsv: the state lengths that the search found, by the word that was spoken."""
    lengths, ratios = [], []
    for name, tokens in tokens_by_set.items():
        by_word: dict[str, list[list[int]]] = {}
        for token in sorted(tokens, key=lambda token: token["spoken"]):
            if token["similar"] == "1":
                by_word.setdefault(token["spoken"], []).append(list(map(int, token["lengths"].split()[-3:])))
        points = {word: np.array(rows) for word, rows in by_word.items()}
        lengths.append(Panel(name, points={word: (rows[:, 1], rows[:, 0]) for word, rows in points.items()}))
        ratios.append(
            Panel(
                name, points={word: (polar(rows)[:, 0], polar(rows)[:, 1]) for word, rows in points.items()}
            )
        )
    text = (
        "Above, the lengths of each word's first vowel and second consonant. Below, its two duration ratios in polar "
        "form: the radius is (V1 + C2) / (V1 + C2 + V2), and the angle V1 / (V1 + C2) of a right angle."
    )
    figures = [
        draw(lengths, "C2 (frames)", "V1 (frames)"),
        draw(ratios, "radius × cos(angle)", "radius × sin(angle)"),
    ]
    return Section("Lengths and ratios", text, figures=figures)
