"""A duration model: a quantity of the segment table, and a distribution of it for each unit."""

from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from sojourn.arrays import Array, find
from sojourn.duration import tables
from sojourn.duration.families import FAMILIES
from sojourn.errors import InputError
from sojourn.formats import store
from sojourn.formats.segments import Segments
from sojourn.lang.phones import split_stress
from sojourn.options import build
from sojourn.settings import DurationOptions

FILE = "durations.npz"
MOST_STATES = 128


def rows_of(segments: Segments, quantity: str) -> Segments:
    """The table at the level whose lengths are modelled."""
    if quantity == "state":
        if not segments.has_states:
            raise InputError("the alignments", "have no HMM states", "Model phone or word lengths")
        return segments
    return segments.by_phone if quantity == "phone" else segments.by_word


def _units(rows: Segments, quantity: str) -> tuple[list[str], Array]:
    if quantity == "word":
        return rows.words, rows.word
    return [split_stress(phone)[0] for phone in rows.phones], rows.phone


@dataclass(frozen=True)
class DurationModel:
    """Row 0 of `parameters` pools all units; row i + 1 belongs to `keys[i]`."""

    options: DurationOptions
    frame_shift: float
    symbols: list[str]
    listed: int
    keys: Array
    parameters: Array

    @classmethod
    def fit(cls, segments: Segments, options: DurationOptions) -> "DurationModel":
        rows = rows_of(segments, options.quantity)
        speech = rows.is_speech
        if not speech.any():
            raise InputError("the alignments", "hold only silence", "Give alignments of speech")
        names, unit = _units(rows, options.quantity)
        symbols = sorted({names[index] for index in np.unique(unit[speech])})
        listed = tables.listed_lengths(rows.length[speech])
        values = np.minimum(rows.length[speech], listed).astype(float)
        key = _keys(symbols, names, unit, rows.state)[speech]
        keys, counts = np.unique(key, return_counts=True)
        keys = keys[counts >= options.min_count]
        own = find(keys, key) + 1
        classes = np.concatenate([np.zeros(len(values), np.int64), own[own > 0]])
        family = FAMILIES[options.family](options)
        parameters = family.fit(classes, np.concatenate([values, values[own > 0]]), len(keys) + 1)
        return cls(options, segments.frame_shift, symbols, listed, keys, parameters)

    @cached_property
    def table(self) -> Array:
        family = FAMILIES[self.options.family](self.options)
        return tables.floored(
            family.log_density(self.parameters, np.arange(1.0, self.listed + 1)), self.options.floor
        )

    def score_rows(self, segments: Segments) -> tuple[Segments, Array]:
        """The table at this model's level, and each row's log-probability: 0 for silence."""
        rows = rows_of(segments, self.options.quantity)
        key = _keys(self.symbols, *_units(rows, self.options.quantity), rows.state)
        scores = tables.log_probability(self.table, find(self.keys, key) + 1, rows.length)
        return rows, np.where(rows.is_speech, scores, 0.0)

    def score(self, segments: Segments) -> Array:
        """The log-probability of each sequence's lengths."""
        rows, scores = self.score_rows(segments)
        return rows.total(scores)

    def length_scores(self, units: list[str], state: Array, longest: int) -> Array:
        """Log-probabilities of lengths 1 to `longest`, a row per unit. `state` is -1 above state level."""
        row = find(self.keys, _keys(self.symbols, units, np.arange(len(units)), state)) + 1
        return tables.log_probability(self.table, row[:, None], np.arange(1, longest + 1))

    def save(self, directory: Path) -> None:
        header = {
            "options": asdict(self.options),
            "frame_shift": self.frame_shift,
            "symbols": self.symbols,
            "listed": self.listed,
        }
        arrays = {"keys": self.keys, "parameters": self.parameters}
        store.save(directory / FILE, "duration model", header, arrays, compress=True)

    @classmethod
    def load(cls, directory: Path) -> "DurationModel":
        header, arrays = store.load(directory / FILE, "duration model")
        options = build(DurationOptions, header["options"])
        return cls(options, header["frame_shift"], header["symbols"], header["listed"], **arrays)


def _keys(symbols: list[str], names: list[str], unit: Array, state: Array) -> Array:
    ids = {symbol: index for index, symbol in enumerate(symbols)}
    symbol = np.array([*(ids.get(name, len(ids)) for name in names), len(ids)])[unit]
    return symbol * MOST_STATES + state + 1
