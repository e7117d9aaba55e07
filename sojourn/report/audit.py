"""The tables and the page of an audit."""

from pathlib import Path

import numpy as np

from sojourn.inference.audit import Audit, audit_tables
from sojourn.io.text import write_tsv
from sojourn.report.figures import Panel, draw
from sojourn.report.page import Section, Table, write_page

SHOWN, PLOTTED = 30, 8


def _timeline(audit: Audit, sequence: int) -> Panel:
    phones = audit.phones
    rows = slice(*np.searchsorted(phones.sequence, [sequence, sequence + 1]))
    edges = np.append(phones.start[rows], (phones.start + phones.length)[rows][-1]) * phones.frame_shift
    stretch = edges[[audit.first[sequence] - rows.start, audit.last[sequence] - rows.start + 1]]
    name = phones.utterances[phones.utterance[sequence]]
    return Panel(name[-28:], (edges, audit.z[rows]), {"worst stretch": (stretch, np.zeros(2))})


def write_audit(audit: Audit, directory: Path, title: str) -> None:
    """Write utterances.tsv, segments.tsv and audit.html."""
    phones, (utterances, segments) = audit.phones, audit_tables(audit)
    segments["expected_ms"] = np.where(phones.is_speech, segments["expected_ms"], "NA")
    write_tsv(directory / "utterances.tsv", utterances)
    write_tsv(directory / "segments.tsv", segments)

    worst = np.argsort(-np.abs(audit.z), kind="stable")[:SHOWN]
    heights, edges = np.histogram(audit.z[phones.is_speech], np.arange(-5, 5.1, 0.5), density=True)
    grid = np.linspace(-5, 5, 101)
    spread = Panel(
        "",
        (edges, heights),
        references={"a perfect model": (grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi))},
    )
    sections = [
        Section(
            "Suspect utterances",
            "The score is the evidence, in nats, that a stretch of the utterance has gone wrong. "
            "Listen from the top down until the faults run out. Bars show z: below 0 is too short.",
            [Table(list(utterances), list(zip(*utterances.values(), strict=True))[:SHOWN], (0, 4))],
            [
                draw(
                    [_timeline(audit, k) for k in np.argsort(-audit.score, kind="stable")[:PLOTTED]],
                    "time (s)",
                    "z",
                )
            ],
        ),
        Section(
            "Suspect segments",
            "The lengths that are least likely given their context and the speaking rate.",
            [
                Table(
                    list(segments),
                    list(zip(*(column[worst] for column in segments.values()), strict=True)),
                    (0, 2, 4),
                )
            ],
        ),
        Section(
            "All phones",
            "Weight beyond the curve's tails is suspect.",
            figures=[draw([spread], "z", "density")],
        ),
    ]
    write_page(directory / "audit.html", title, "real", sections)
