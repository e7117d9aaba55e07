"""A duration model for each class of utterances, from fast to slow (Zhu and Lee, section 5.2)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.segments import Segments
from sojourn.duration.base import DurationModel
from sojourn.duration.rate import cluster_edges, mean_word_lengths, utterance_rates
from sojourn.duration.settings import DurationOptions


@dataclass(frozen=True)
class ByRateModel(DurationModel):
    """A sequence is scored by the part for its own rate. `word_means` are in seconds.

    `edges` is (parts - 1,): the rising rates that divide the classes.
    """

    word_means: dict[str, float]
    edges: Array
    parts: list[DurationModel]

    @classmethod
    def fit(
        cls,
        segments: Segments,
        options: DurationOptions,
        fit_part: Callable[[Segments, DurationOptions], DurationModel],
    ) -> "ByRateModel":
        """Fit a part to each of `rate_clusters` classes of equal count. One without speech is fitted to all."""
        word_means = mean_word_lengths(segments)
        rates = utterance_rates(segments, word_means)
        edges = cluster_edges(rates, options.rate_clusters)
        classes = [segments.select(np.searchsorted(edges, rates) == k) for k in range(options.rate_clusters)]
        plain = replace(options, rate="ignored")
        parts = [fit_part(part if part.is_speech.any() else segments, plain) for part in classes]
        return cls(options, segments.frame_shift, word_means, edges, parts)

    def classes(self, segments: Segments) -> Array:
        """(sequences,): the index of the part that each sequence belongs to."""
        return np.searchsorted(self.edges, utterance_rates(segments, self.word_means))

    def score_rows(self, segments: Segments) -> tuple[Segments, Array]:
        rows, scores = zip(*(part.score_rows(segments) for part in self.parts), strict=True)
        return rows[0], np.choose(self.classes(segments)[rows[0].sequence], scores)
