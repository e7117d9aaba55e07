"""Measures of ranked word lists (Deng, Lennig and Mermelstein, section III)."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path

from sojourn.corpora.datadir import Transcripts
from sojourn.evaluate.homophones import Homophones
from sojourn.io.text import read_rows, write_tsv

# Words with their log-probabilities, best first.
Ranking = list[tuple[str, float]]
FILE = "ranks.tsv"


def rank_and_margin(ranking: Ranking, truth: str, homophones: Homophones) -> tuple[float, float]:
    """The right word's place, and its lead over the best wrong one. NaN where the list cannot say."""
    right = [homophones.spelled_as(word, [truth]) == truth for word, _ in ranking]
    if True not in right:
        return math.nan, math.nan
    margin = ranking[right.index(True)][1] - ranking[right.index(False)][1] if False in right else math.nan
    return right.index(True) + 1, margin if math.isfinite(margin) else math.nan


def write_ranks(
    directory: Path, rankings: Mapping[str, Ranking], references: Transcripts, homophones: Homophones
) -> None:
    """Write ranks.tsv, with the `rank_and_margin` of each reference's word."""
    names = sorted(references)
    found = [
        rank_and_margin(rankings.get(name, []), " ".join(references[name]), homophones) for name in names
    ]
    write_tsv(
        directory / FILE,
        {"utt": names, "rank": [f[0] for f in found], "margin": [round(f[1], 3) for f in found]},
    )


def summarise_ranks(directory: Path, utterances: Collection[str]) -> dict[str, float]:
    """Percent correct and recall are over all words; the averages are over those that the list held."""
    rows = [row for row in read_rows(directory / FILE) if row["utt"] in utterances]
    ranks, margins = (
        [value for row in rows if math.isfinite(value := float(row[k]))] for k in ("rank", "margin")
    )
    return {
        "percent_correct": round(100 * ranks.count(1) / max(len(rows), 1), 1),
        "average_rank": round(sum(ranks) / max(len(ranks), 1), 2),
        "average_margin": round(sum(margins) / max(len(margins), 1), 1),
        "list_recall": round(100 * len(ranks) / max(len(rows), 1), 1),
    }
