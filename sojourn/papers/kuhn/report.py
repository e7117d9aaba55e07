"""The paper's part of a report: its tables, and scatter plots of lengths and ratios (Figures 14 to 17)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sojourn.io.text import Rows, read_rows
from sojourn.papers.kuhn.scores import polar
from sojourn.report.figures import Panel, draw
from sojourn.report.page import Analysis, Section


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


def read_tokens(decode_dir: Path) -> Rows:
    """The rows of tokens.tsv: one for each marked word, with what was recognised there."""
    return read_rows(decode_dir / "tokens.tsv")


def similarity_table(decode_dirs: Mapping[str, Mapping[str, Path]]) -> Analysis:
    """From the directories of hypotheses, by system and then by set."""
    rows = []
    for system, sets in decode_dirs.items():
        row: dict[str, Any] = {"system": system}
        for name, directory in sets.items():
            marks = [(t["spoken"] == t["recognised"], int(t["similar"])) for t in read_tokens(directory)]
            right, similar = np.mean(marks, axis=0)
            row |= {
                f"{name}_recognition": round(100 * right, 1),
                f"{name}_similarity": round(100 * similar, 1),
            }
        rows.append(row)
    text = "Percent of words recognised at their midpoints, and as any word of the same contrast group."
    return Analysis("Recognition and similarity", text, rows)


def confusion_table(decode_dir: Path) -> Analysis:
    """How often each spoken word was recognised as each word."""
    counts = Counter((token["spoken"], token["recognised"]) for token in read_tokens(decode_dir))
    spoken = sorted({word for word, _ in counts})
    heard = spoken + sorted({word for _, word in counts}.difference(spoken))
    rows = [{"spoken": word, **{other: counts[word, other] or "" for other in heard}} for word in spoken]
    return Analysis("Confusions", "Of the first system, on test: a row per word spoken.", rows)
