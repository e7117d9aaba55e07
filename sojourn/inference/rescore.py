"""Rescoring directories of N-best lists, Sojourn's or Kaldi's."""

import logging
import time
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sojourn.core.errors import InputError
from sojourn.core.parallel import Workers
from sojourn.corpora.datadir import Transcripts
from sojourn.duration.base import DurationModel
from sojourn.duration.model import load_durations
from sojourn.evaluate.homophones import Homophones
from sojourn.evaluate.rescoring import (
    ScoredLists,
    default_weights,
    oracle_errors,
    score_hypotheses,
    tune_folds,
    write_scores,
)
from sojourn.evaluate.systems import Tuning, write_system
from sojourn.evaluate.tuning import Tuned
from sojourn.evaluate.word_errors import read_references
from sojourn.io.alignments.nbest import TIME_FILE
from sojourn.io.alignments.reading import find_phone_table, read_nbest, stated_frame_shift
from sojourn.io.output import staged
from sojourn.io.store import read_json

log = logging.getLogger(__name__)


class ListReading(NamedTuple):
    """For Kaldi's lists: their phones.txt, the seconds of a frame, and further labels of silence."""

    phones: Path | None = None
    frame_shift: float | None = None
    silences: Collection[str] = ()


class Rescored(NamedTuple):
    """`references` is empty if none were given. `tuned` has an entry for each fold."""

    hypotheses: Transcripts
    references: Transcripts
    tuned: list[Tuned]


def _scored(
    directory: Path, durations: Sequence[DurationModel | Path], reading: ListReading
) -> tuple[ScoredLists, float]:
    """The lists with their scores, and the processor seconds that making and scoring them took."""
    models = [load_durations(each) if isinstance(each, Path) else each for each in durations]
    folders = [each for each in durations if isinstance(each, Path)]
    phones = find_phone_table(directory, reading.phones) or (
        find_phone_table(folders[0]) if folders else None
    )
    shift = (
        reading.frame_shift or stated_frame_shift(directory) or (models[0].frame_shift if models else None)
    )
    nbest = read_nbest(directory, phones, shift, reading.silences)
    for source, model in zip(durations, models, strict=True):
        model.check_units(nbest.segments, source if isinstance(source, Path) else Path("the duration model"))
    started = time.thread_time()
    lists = ScoredLists(nbest.words, score_hypotheses(nbest, models))
    searched = read_json(directory / TIME_FILE) if (directory / TIME_FILE).is_file() else 0
    return lists, time.thread_time() - started + searched


def _best(
    parts: Sequence[ScoredLists],
    tuned: Sequence[Tuned],
    truth: Transcripts,
    homophones: Homophones,
    out: Path | None,
    **facts: Any,
) -> Transcripts:
    best = [part.best_strings(fold.weights) for part, fold in zip(parts, tuned, strict=True)]
    if out:
        oracle = oracle_errors([part.forgiven(homophones, truth) for part in parts], truth) if truth else None
        write_system(out, best, truth or None, tuned, homophones, oracle_errors=oracle, **facts)
    return {name: words for fold in best for name, words in fold.items()}


def rescore_lists(
    nbest: Path,
    durations: Sequence[DurationModel | Path],
    out: Path | None,
    tuning: Tuning,
    workers: Workers,
    *,
    ref: Path | None = None,
    dev_ref: Path | None = None,
    reading: ListReading | None = None,
    homophones: Path | None = None,
    with_scores: bool = True,
) -> Rescored:
    """Choose each utterance's best hypothesis. `homophones` is a lexicon whose like words are no errors."""
    tuning.check(nbest)
    if (tuning.dev and not dev_ref) or (tuning.folds and not ref):
        raise InputError(tuning.dev or nbest, "has no references", "Give --dev-ref, or --ref with --folds")
    axes, alike, folds = tuning.axes(len(durations)), Homophones.of(homophones), tuning.paths(nbest)
    tuned = tuning.fixed_weights(axes)

    def scored(job: tuple[int, Path]) -> tuple[ScoredLists, float]:
        own = [tuning.paths(each)[job[0]] if isinstance(each, Path) else each for each in durations]
        return _scored(job[1], own, reading or ListReading())

    lists, seconds = zip(
        *workers.map(scored, [*enumerate(folds), *([(0, tuning.dev)] if tuning.dev else [])]), strict=True
    )
    tests, devs = lists[: len(folds)], lists[len(folds) :] or lists
    references = read_references(ref, [part.words for part in tests]) if ref else {}
    dev_references = read_references(dev_ref, [devs[0].words]) if tuning.dev and dev_ref else references
    if not (tuned or tuning.dev or tuning.folds):
        log.warning("no --dev, so the weights are only a guess; tuning them gains more")
        tuned = [default_weights(axes, tests[0].scores)]
    if not tuned:
        grids = workers.map(lambda dev: dev.forgiven(alike, dev_references).grid(dev_references, axes), devs)
        tuned = tune_folds(list(grids), axes)
    if tuning.dev_out:
        _best(devs, tuned, dev_references, alike, tuning.dev_out)
    best = _best(tests, tuned, references, alike, out, seconds=round(sum(seconds[: len(folds)]), 2))
    if out and with_scores:
        with staged(out) as scratch:
            write_scores(scratch / "scores.tsv", tests, tuned)
    return Rescored(best, references, tuned)
