"""Sections about recognition: the results, and the errors that changed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sojourn.corpora.datadir import Transcripts
from sojourn.evaluate.rescoring import DURATION_WEIGHT
from sojourn.evaluate.settings import BASELINE, DURATION, PENALTY
from sojourn.evaluate.table import Row
from sojourn.evaluate.word_errors import GAP, align_words, count_errors
from sojourn.report.figures import Panel, draw
from sojourn.report.page import Comparison, Section, Table

MOST_EXAMPLES = 100


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def results_section(rows: Sequence[Row], tuned_on: str, seconds: Mapping[str, float]) -> Section:
    """A table of all systems for each set, with dev sets last. `seconds` is each one's processor time on test."""
    header = [
        "System",
        "WER %",
        "95% interval",
        "Errors",
        "Ins",
        "Del",
        "Sub",
        "Gain %",
        "p",
        "Corrected p",
        "p vs penalty",
        "CPU s",
        "Weights, or the system chosen",
    ]
    tables: list[Table] = []
    for data_set in sorted(dict.fromkeys(row.set for row in rows), key=lambda name: name.startswith("dev")):
        chosen = [row for row in rows if row.set == data_set]
        cells = [
            [
                row.system,
                f"{row.wer:.2f}",
                f"{row.wer_low:.2f} to {row.wer_high:.2f}",
                *(row.errors, row.insertions, row.deletions, row.substitutions),
                *(
                    ("", "", "")
                    if row.system == BASELINE
                    else (
                        "" if row.gain is None else f"{row.gain} ({row.gain_low} to {row.gain_high})",
                        f"{row.p_value:.4f}",
                        f"{row.p_value_holm:.4f}",
                    )
                ),
                ""
                if row.system in (BASELINE, PENALTY) or row.p_value_penalty is None
                else f"{row.p_value_penalty:.4f}",
                f"{seconds[row.system]:.2f}" if row.set == "test" and row.system in seconds else "",
                row.chosen or row.weights.replace("_weight", "").replace("_penalty", ""),
            ]
            for row in chosen
        ]
        marked = [index for index, row in enumerate(chosen) if row.system in (BASELINE, DURATION)]
        caption = f"{data_set}: {chosen[0].words} words, {chosen[0].speech} speech, {chosen[0].units} {chosen[0].unit}"
        if oracle := next(row.oracle_wer for row in chosen if row.system == BASELINE):
            caption += f"; oracle WER of the baseline's hypotheses {oracle:.2f}%"
        tables.append(Table(header, cells, (0, len(header) - 1), marked, caption, folded=len(tables) > 0))
    control = f"'{PENALTY}' is the control: tuned penalties and no duration model. "
    text = (
        f"All choices were made on {tuned_on}, and '{DURATION}' is the duration system that did best there. "
        f"{control if any(row.system == PENALTY for row in rows) else ''}Gain is the relative fall in errors "
        "from the baseline. Intervals come from the bootstrap, and two-sided p-values from a paired permutation "
        "test, both over the units that each table names. The corrected p allows for having tried many systems. "
        "CPU time is that of decoding the test set, and of rescoring it."
    )
    return Section("Results", text, tables)


def _columns(reference: Sequence[str], hypothesis: Sequence[str]) -> dict[tuple[int, int], str]:
    """Hypothesis words by (reference words so far, insertions since the last of them)."""
    columns, done, inserted = {}, 0, 0
    for truth, word in align_words(reference, hypothesis):
        done, inserted = (done, inserted + 1) if truth == GAP else (done + 1, 0)
        columns[done, inserted] = word
    return columns


def _comparison(name: str, reference: Sequence[str], hypotheses: dict[str, Sequence[str]]) -> Comparison:
    lines = {
        label: _columns(reference, words) for label, words in {"reference": reference, **hypotheses}.items()
    }
    places = sorted({place for line in lines.values() for place in line})
    truth = lines["reference"]
    cells = {
        label: [(line.get(place, ""), line.get(place) != truth.get(place)) for place in places]
        for label, line in lines.items()
    }
    return Comparison(name, list(cells.items()))


def changes_section(references: Transcripts, systems: Mapping[str, Transcripts]) -> Section:
    """`systems` has the old one, then the new."""
    (old, new), (before, after) = systems, (count_errors(references, found) for found in systems.values())
    groups = {}
    for verb, change in (
        ("Fixed", before.errors - after.errors),
        ("Introduced", after.errors - before.errors),
    ):
        changed = [index for index in (-change).argsort(kind="stable") if change[index] > 0]
        names = [before.utterances[index] for index in changed[:MOST_EXAMPLES]]
        shown = f" (the first {MOST_EXAMPLES} shown)" if len(changed) > MOST_EXAMPLES else ""
        amount = f"{_counted(change[changed].sum(), 'error')} in {_counted(len(changed), 'utterance')}"
        groups[f"{verb}: {amount}{shown}"] = [
            _comparison(
                name, references[name], {system: found.get(name, ()) for system, found in systems.items()}
            )
            for name in names
        ]
    text = f"Test utterances where '{old}' and '{new}' differ in errors. {GAP} is a deletion."
    return Section(f"Errors fixed and introduced by {new}", text, comparisons=groups)


def weight_sections(tunings: Mapping[str, Mapping[str, Any]], tuned_on: str) -> list[Section]:
    """A plot of each system's WER by duration weight, in the first fold. Nothing if none tuned that weight."""
    curves = {}
    for system, tuning in tunings.items():
        fold = tuning["folds"][0]
        if DURATION_WEIGHT in fold["profiles"]:
            weights, errors = fold["profiles"][DURATION_WEIGHT]
            curves[system] = np.array(weights), 100 * np.array(errors) / fold["words"]
    if not curves:
        return []
    text = f"Word errors on {tuned_on} at each duration weight, with the best other weights that were tried."
    return [
        Section(
            "Duration weight", text, figures=[draw([Panel("", curves=curves)], "duration weight", "WER (%)")]
        )
    ]
