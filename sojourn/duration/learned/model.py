"""A learned distribution over each phone's frames.

It depends on the phone string and on earlier lengths only, so a hypothesis's score is a true probability.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sojourn.core.arrays import Array, group, offsets_of
from sojourn.core.segments import Segments
from sojourn.duration import tables
from sojourn.duration.base import DurationModel, Forecast
from sojourn.duration.context import FIRST_SYMBOL, spoken_symbols, symbol_ids, unit_names
from sojourn.duration.learned.features import describe
from sojourn.duration.learned.network import Inputs, Network, train
from sojourn.duration.settings import DurationOptions

BUMPS = 10
ROWS_AT_ONCE, DESCRIBED_AT_ONCE = 2048, 300_000
# The network sees no more than this in training, so a larger corpus is sampled.
MOST_TRAINING_ROWS = 1_500_000


def _basis(listed: int) -> Array:
    """Smooth functions of log length: a line and a parabola, which alone give a log-normal, and bumps."""
    x = 2 * np.log(np.arange(1, listed + 1)) / np.log(listed) - 1
    bumps = np.exp(-0.5 * ((x - np.linspace(-1, 1, BUMPS)[:, None]) * BUMPS / 2) ** 2)
    return np.vstack([4 * x, 4 * x**2, bumps]).astype(np.float32)


def _inputs(
    phones: Segments, length: Array, symbols: list[str], usual: Array, options: DurationOptions
) -> Inputs:
    classes, numbers = describe(phones, length, symbols, usual)
    columns = [column for kind, each in classes.items() if kind not in options.without for column in each]
    values = [column for kind, each in numbers.items() if kind not in options.without for column in each]
    first, speech = offsets_of([size for _, size in columns]), phones.is_speech
    indices = np.array(
        [column[speech] + offset for (column, _), offset in zip(columns, first, strict=False)], np.int32
    )
    return Inputs(
        indices.T,
        np.array([column[speech] for column in values], np.float32).reshape(len(values), speech.sum()).T,
        int(first[-1]),
    )


@dataclass(frozen=True)
class LearnedModel(DurationModel):
    """The fields from `first` on are those of `Network`.

    `usual` is (symbols + FIRST_SYMBOL,): the mean natural log of the length in frames, by symbol id.
    """

    symbols: list[str]
    usual: Array
    first: Array
    second: Array
    second_bias: Array
    third: Array
    third_bias: Array
    output_bias: Array

    @classmethod
    def fit(cls, segments: Segments, options: DurationOptions, dev: Segments | None = None) -> "LearnedModel":
        """Train the network on the phones of speech, or on a sample of a large corpus. `dev` is not used."""
        phones = segments.by_phone
        if len(phones) > MOST_TRAINING_ROWS:
            phones = phones.select(
                np.random.default_rng(0).random(len(phones.utterance)) < MOST_TRAINING_ROWS / len(phones)
            )
        (names, name), speech = unit_names(phones, "phone"), phones.is_speech
        symbols = spoken_symbols(phones, "phone")
        unit, length, size = (
            symbol_ids(symbols, names)[name[speech]],
            phones.length[speech],
            len(symbols) + FIRST_SYMBOL,
        )
        usual = (np.bincount(unit, np.log(length), size) + np.log(length).mean()) / (
            np.bincount(unit, minlength=size) + 1
        )
        listed = tables.listed_lengths(length)
        network = train(
            _inputs(phones, phones.length, symbols, usual, options),
            np.minimum(length, listed) - 1,
            _basis(listed),
        )
        return cls(options, segments.frame_shift, symbols, usual, *network)

    def _distributions(self, phones: Segments) -> Iterator[tuple[Array, Array, Array, Array]]:
        """In blocks: a table of distributions, then for some rows of speech their index, table row and length."""
        network, basis = (
            Network(*(getattr(self, name) for name in Network._fields)),
            _basis(len(self.output_bias)),
        )
        done = 0
        for part in phones.parts(DESCRIBED_AT_ONCE):
            length = self.frames(part)
            inputs, length = (
                _inputs(part, length, self.symbols, self.usual, self.options),
                length[part.is_speech],
            )
            # Hypotheses of one utterance share most of their rows, which need computing only once.
            key = (
                np.column_stack([inputs.classes, np.rint(1000 * inputs.numbers)])
                .astype(np.int64)
                .view(np.uint64)
            )
            example, member = group(
                np.unique(
                    key @ np.random.default_rng(0).integers(2**63, size=key.shape[1], dtype=np.uint64),
                    return_inverse=True,
                )[1]
            )
            order = np.argsort(member, kind="stable")
            edges = np.searchsorted(member[order], np.arange(0, len(example) + ROWS_AT_ONCE, ROWS_AT_ONCE))
            for block, rows in enumerate(np.split(order, edges[1:-1]) if len(order) else ()):
                first = block * ROWS_AT_ONCE
                probabilities = network.layers(inputs.dense(example[first : first + ROWS_AT_ONCE]), basis)[2]
                yield (
                    tables.with_floor(probabilities.astype(float), self.options.floor),
                    done + rows,
                    member[rows] - first,
                    length[rows],
                )
            done += len(length)

    def score_rows(self, segments: Segments) -> tuple[Segments, Array]:
        phones = segments.by_phone
        scores, speech = np.zeros(len(phones)), np.flatnonzero(phones.is_speech)
        for table, rows, row, length in self._distributions(phones):
            scores[speech[rows]] = tables.log_probability(table, row, length)
        return phones, scores

    def forecast(self, segments: Segments) -> Forecast:
        phones = segments.by_phone
        columns = np.zeros((3, phones.is_speech.sum()))
        for table, rows, row, length in self._distributions(phones):
            columns[:, rows] = tables.forecast(table, row, length)
        return Forecast(columns[0], columns[1], columns[2] * self.frame_shift / phones.frame_shift)
