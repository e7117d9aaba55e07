"""Decoding with a duration model inside the search.

The weights cannot be tuned on one set of lists, since they change the segmentations. So dev is
decoded at a few duration weights, the lists are pooled, and the weights chosen on the pool are then
used in a true single pass.
"""

import logging
from dataclasses import replace

import numpy as np

from sojourn.duration.base import DurationModel
from sojourn.duration.lengths import LengthModel
from sojourn.errors import InputError
from sojourn.evaluate.rescoring import (
    DURATION_WEIGHT,
    LM,
    PHONE_PENALTY,
    WORD_PENALTY,
    ScoredLists,
    score_hypotheses,
)
from sojourn.evaluate.tuning import Scores, Weights
from sojourn.formats.datadir import DataDir
from sojourn.formats.nbest import NBest
from sojourn.parallel import Workers
from sojourn.recognizer.decoding import Decoder
from sojourn.search.lengths import Lengths, explicit
from sojourn.search.search import Search

TUNING_HYPOTHESES = 30
log = logging.getLogger(__name__)


class OnePass:
    def __init__(self, decoder: Decoder, durations: DurationModel, max_state_frames: int) -> None:
        if (
            not isinstance(durations, LengthModel)
            or durations.options.quantity != "state"
            or durations.options.is_contextual
        ):
            raise InputError("the duration model", "cannot go inside the search", "Give plain state lengths")
        self.decoder, self.model, self.durations = decoder, decoder.model, durations
        unit, self.state = self.model.pdf_owners
        self.is_speech = unit >= len(self.model.lang.silences)
        names = [self.model.lang.units[index] for index in unit]
        scores = durations.length_scores(names, self.state, max_state_frames + 1)
        # Past the table, a state goes on at the table's last slope, but never gains by staying.
        self.table, self.tail = scores[:, :-1], np.minimum(scores[:, -1] - scores[:, -2], 0)

    def lengths(self, weight: float, phone_penalty: float) -> Lengths:
        """Zhu and Lee, equations 5 to 7: the weighted duration score replaces the self-loops of speech."""
        loop, speech = self.model.transitions.loop, self.is_speech
        geometric = np.log(loop)[:, None] * np.arange(self.table.shape[1])
        scores = np.where(speech[:, None], weight * self.table, geometric)
        scores += (np.log1p(-loop) - phone_penalty * (speech & (self.state == 0)))[:, None]
        return explicit(scores, np.where(speech, weight * self.tail, np.log(loop)))

    def search(self, weights: Weights) -> Search:
        lengths = self.lengths(weights[DURATION_WEIGHT], weights.get(PHONE_PENALTY, 0.0))
        return self.decoder.search(weights.get(LM), weights.get(WORD_PENALTY), lengths)

    def scores(self, nbest: NBest) -> Scores:
        """The parts of each hypothesis's score, exactly as the search adds them."""
        table, scores = nbest.segments, score_hypotheses(nbest, [])
        pdf, listed = self.model.pdfs_of(table), self.table.shape[1]
        speech = self.is_speech[pdf]
        loops = (table.length - 1) * np.log(self.model.transitions.loop)[pdf]
        length = self.table[pdf, np.minimum(table.length, listed) - 1]
        length += np.maximum(table.length - listed, 0) * self.tail[pdf]
        features = {**scores.features, DURATION_WEIGHT: table.total(length * speech)}
        return replace(scores, fixed=scores.fixed - table.total(loops * speech), features=features)

    def tuning_lists(self, data: DataDir, search_weights: list[float], workers: Workers) -> ScoredLists:
        # A duration score is a cost per phone too. Offsetting its usual size keeps the lists balanced.
        usual = np.sum(np.exp(self.table) * self.table, axis=1)[self.is_speech].mean()
        usual *= self.model.topology.sizes[len(self.model.lang.silences) :].mean()
        searches = [
            self.search({DURATION_WEIGHT: weight, PHONE_PENALTY: usual * (weight - 1)})
            for weight in search_weights
        ]
        nbest, _ = self.decoder.decode(data, workers, searches, TUNING_HYPOTHESES)
        return ScoredLists(nbest.segments.by_word, self.scores(nbest))

    def transcribe(self, data: DataDir, weights: Weights, workers: Workers) -> dict[str, list[str]]:
        nbest, dropped = self.decoder.decode(data, workers, [self.search(weights)], count=1)
        for name, reason in dropped.items():
            log.warning("%s has no hypothesis: %s", name, reason)
        return dict(zip(nbest.segments.utterances, nbest.segments.transcripts(), strict=True))
