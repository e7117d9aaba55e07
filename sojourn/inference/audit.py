"""Finding implausible durations: the signs of wrong transcripts and failed alignments."""

import logging
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from sojourn.core.arrays import Array
from sojourn.core.errors import InputError
from sojourn.core.segments import SEQUENCE, Segments
from sojourn.duration.base import DurationModel, Forecast
from sojourn.duration.model import fit_durations
from sojourn.duration.settings import DurationOptions

FOLDS, FEWEST_JUDGES = 4, 8
# Where an alignment has gone wrong, lengths are taken to be this many times as spread out.
WRONG_SPREAD = 2.5


log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Audit:
    """`expected` and `z` have an entry per row of `phones`; the rest have one per sequence.

    `z` is the length's quantile as a standard normal deviate. `score` belongs to the stretch of rows
    from `first` to `last`.

    `expected` is in frames, and NaN for a pause. `score` is the natural log of a likelihood ratio, and `last`
    is within the stretch.
    """

    phones: Segments
    expected: Array
    z: Array
    score: Array
    first: Array
    last: Array


def _held_out_forecast(phones: Segments, options: DurationOptions) -> Forecast:
    """Each utterance under a model of the others: one fitted to it too would excuse its faults."""
    fold, columns = np.arange(len(phones.utterance)) % FOLDS, np.zeros((3, len(phones)))
    for held in np.unique(fold):
        others = phones.select(fold != held)
        model = fit_durations(others if others.is_speech.any() else phones, options)
        columns[:, ((fold == held)[phones.sequence]) & phones.is_speech] = model.forecast(
            phones.select(fold == held)
        )
    return Forecast(*columns[:, phones.is_speech])


def _pause_deviates(phones: Segments) -> Array:
    """A dropped word is often absorbed by silence. Each pause is ranked among those of its kind."""
    z, pause = np.zeros(len(phones)), ~phones.is_speech
    first = phones.opens == SEQUENCE
    for kind in (first, np.roll(first, -1) & ~first, ~first & ~np.roll(first, -1)):
        lengths = phones.length[pause & kind]
        ranks = np.searchsorted(ordered := np.sort(lengths), lengths) + np.searchsorted(
            ordered, lengths, "right"
        )
        z[pause & kind] = np.maximum(ndtri(ranks / (2 * len(lengths))), 0)
    return z


def worst_stretches(evidence: Array, rows: Segments) -> tuple[Array, Array, Array]:
    """For each sequence the run of rows with the largest sum: that sum, its first row and its last.

    `evidence` is (rows,), and each result is (sequences,).
    """
    starts, place = np.flatnonzero(rows.opens == SEQUENCE), np.arange(len(rows))
    # A fall between sequences, larger than any sum within one, keeps runs from crossing.
    after = np.cumsum(evidence) - rows.sequence * (2 * rows.total(np.abs(evidence)).max() + 1)
    lowest = np.minimum.accumulate(before := after - evidence)
    begin = np.maximum.accumulate(np.where(before == lowest, place, 0))
    best = np.maximum.reduceat(after - lowest, starts)
    last = np.maximum.reduceat(np.where(after - lowest == best[rows.sequence], place, 0), starts)
    return best, begin[last], last


def audit(segments: Segments, model: DurationModel | DurationOptions) -> Audit:
    """An utterance scores the log-likelihood ratio of its worst stretch: gone wrong, against normal."""
    phones = segments.by_phone
    if (model if isinstance(model, DurationOptions) else model.options).quantity != "phone":
        raise InputError("the duration model", "is not of phone lengths", "Give one with 'quantity: phone'")
    if isinstance(model, DurationOptions) and len(phones.utterance) < FEWEST_JUDGES:
        log.warning(
            "%d utterances are too few to judge each other; give a model of other speech",
            len(phones.utterance),
        )
    forecast = (
        _held_out_forecast(phones, model) if isinstance(model, DurationOptions) else model.forecast(phones)
    )
    z, expected = _pause_deviates(phones), np.full(len(phones), np.nan)
    z[phones.is_speech] = ndtri(np.clip(forecast.shorter + forecast.same / 2, 1e-9, 1 - 1e-9))
    expected[phones.is_speech] = forecast.expected
    evidence = z**2 / 2 * (1 - WRONG_SPREAD**-2) - np.log(WRONG_SPREAD) * (phones.is_speech | (z > 0))
    return Audit(phones, expected, z, *worst_stretches(evidence, phones))


def _utterance_columns(audit: Audit, labels: dict[str, np.ndarray]) -> dict[str, list]:
    phones, order = audit.phones, np.argsort(-audit.score, kind="stable")
    first, last = audit.first[order], audit.last[order]
    return {
        "utt": labels["utt"][first].tolist(),
        "score": audit.score[order].round(3).tolist(),
        "start_s": (phones.start[first] * phones.frame_shift).round(3).tolist(),
        "end_s": ((phones.start + phones.length)[last] * phones.frame_shift).round(3).tolist(),
        "phones": [" ".join(labels["phone"][a : b + 1]) for a, b in zip(first, last, strict=True)],
    }


def audit_tables(audit: Audit) -> tuple[dict[str, list], dict[str, Array]]:
    """The columns of utterances.tsv, the most suspect first, and of segments.tsv. A pause expects NaN.

    The first have an entry per sequence, and the second are (rows of `audit.phones`,).
    """
    phones, labels = audit.phones, audit.phones.columns()
    utterances, milliseconds = _utterance_columns(audit, labels), 1000 * phones.frame_shift
    segments = {
        **{name: labels[name] for name in ("utt", "word_index", "word", "phone_index", "phone")},
        "start_s": (phones.start * phones.frame_shift).round(4),
        "length_ms": (phones.length * milliseconds).round(2),
        "expected_ms": np.where(phones.is_speech, (audit.expected * milliseconds).round(1), np.nan),
        "z": audit.z.round(2),
    }
    return utterances, segments
