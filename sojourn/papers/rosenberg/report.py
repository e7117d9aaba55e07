"""The paper's part of a report: its tables, and the sweep of the stressed-syllable rule (Figure 5)."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from sojourn.corpora.datadir import read_data_dir
from sojourn.evaluate.word_errors import read_error_counts
from sojourn.io.text import read_rows
from sojourn.papers.rosenberg.demisyllables import EDGES, LEXICON_FILE, read_entries
from sojourn.papers.rosenberg.inventory import read_inventory, substitute
from sojourn.report.figures import Panel, draw
from sojourn.report.page import Analysis, Section


def sweep_section(rows: Sequence[Mapping[str, str]]) -> Section:
    """The paper's Figure 5, from the rows of sweep.tsv: errors by q, with a curve for each smoothing."""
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


def coverage_table(inventory_dir: Path) -> Analysis:
    """For each speaker, how many of the units that the words need were recorded."""
    text = "Of the standard entries of dev and test. The rest have substitutes."
    return Analysis("Coverage of the inventory", text, read_rows(inventory_dir / "coverage.tsv"))


def syllable_table(
    data_dir: Path, inventory_dir: Path, decode_dirs: Mapping[str, Path], frame_ms: float
) -> Analysis:
    """For words of each size: how long they are spoken and concatenated, and each system's error rate."""
    data, entries = read_data_dir(data_dir), read_entries(inventory_dir / LEXICON_FILE)
    built = {}
    for speaker, names in data.spk2utt.items():
        inventory = read_inventory(inventory_dir, speaker)
        for name in names:
            parts = (
                part
                for unit in (*entries[data.text[name]][0], *EDGES)
                for part in substitute(unit, inventory)
            )
            built[name] = sum(len(inventory[part]) for part in parts) * frame_ms
    syllables = np.array(
        [min(sum(unit.is_initial for unit in entries[data.text[n]][0]), 4) for n in data.utterances]
    )
    columns = {
        "spoken_ms": np.array([1000 * float(data.seconds[name]) for name in data.utterances]),
        "concatenated_ms": np.array([built[name] for name in data.utterances]),
        **{system: 100 * read_error_counts(path).errors for system, path in decode_dirs.items()},
    }
    rows = [
        {"syllables": f"{size}{'+' * (size == 4)}", "words": (syllables == size).sum()}
        | {name: round(column[syllables == size].mean(), 1) for name, column in columns.items()}
        for size in np.unique(syllables).tolist()
    ]
    text = "The mean length of test words as spoken and as plain concatenations, then each system's errors in percent."
    return Analysis("By number of syllables", text, rows)
