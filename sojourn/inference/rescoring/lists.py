"""Rescoring N-best lists."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sojourn.corpora.datadir import Transcripts
from sojourn.duration.base import DurationModel
from sojourn.evaluate.homophones import Homophones
from sojourn.evaluate.rescoring import (
    ScoredLists,
    oracle_errors,
    score_hypotheses,
    write_scores,
)
from sojourn.evaluate.systems import write_system
from sojourn.evaluate.tuning import Tuned
from sojourn.inference.rescoring.lattices import EXTRA_OUTPUTS
from sojourn.inference.rescoring.sources import ForeignFiles, search_seconds
from sojourn.io.alignments.nbest import NBest
from sojourn.io.alignments.reading import find_phone_table, read_nbest, stated_frame_shift
from sojourn.io.output import staged


class ListSet(NamedTuple):
    """The lists of a set or a fold with their scores, and the processor seconds that making and scoring them took."""

    lists: ScoredLists
    seconds: float


def scored_lists(nbest: NBest, models: Sequence[DurationModel], source: Path) -> ListSet:
    """`source` is the directory that the hypotheses came from."""
    started = time.thread_time()
    lists = ScoredLists(nbest.words, score_hypotheses(nbest, models))
    return ListSet(lists, time.thread_time() - started + search_seconds(source))


def read_lists(
    directory: Path, models: Sequence[DurationModel], folders: Sequence[Path], foreign: ForeignFiles
) -> ListSet:
    """Phones' numbers and the frame shift may come from the first model, and its place in `folders`."""
    phones = find_phone_table(directory, foreign.phones) or (
        find_phone_table(folders[0]) if folders else None
    )
    shift = (
        foreign.frame_shift or stated_frame_shift(directory) or (models[0].frame_shift if models else None)
    )
    nbest = read_nbest(directory, phones, shift, foreign.silences)
    for model, folder in zip(models, folders, strict=True):
        model.check_units(nbest.segments, folder)
    return scored_lists(nbest, models, directory)


def best_of_lists(
    sets: Sequence[ListSet],
    tuned: Sequence[Tuned],
    truth: Transcripts,
    homophones: Homophones,
    out: Path | None,
    with_scores: bool = False,
) -> Transcripts:
    """Each utterance's best words. `out` gets them as a system, and if asked scores.tsv."""
    parts = [each.lists for each in sets]
    best = [part.best_strings(fold.weights) for part, fold in zip(parts, tuned, strict=True)]
    if out:
        oracle = oracle_errors([part.forgiven(homophones, truth) for part in parts], truth) if truth else None
        write_system(
            out,
            best,
            truth or None,
            tuned,
            homophones,
            oracle_errors=oracle,
            seconds=round(sum(each.seconds for each in sets), 2),
        )
        with staged(out, EXTRA_OUTPUTS) as scratch:
            if with_scores:
                write_scores(scratch / "scores.tsv", parts, tuned)
    return {name: words for fold in best for name, words in fold.items()}
