"""Back-off n-gram models as automata that the search can step through."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sojourn.core.arrays import Array, offsets_of
from sojourn.io import store
from sojourn.io.arpa import BEGIN, END, IMPOSSIBLE, NGrams
from sojourn.lang.lexicon import Lexicon

FILE = "lm.npz"
TIE_BREAK = 1e-3  # in log10
log = logging.getLogger(__name__)


class Automaton(NamedTuple):
    """A state per history, with arcs sorted by word. Scores are natural logs.

    State 0 is the empty history and has an arc for every word, in order; the last word is the
    sentence end. A word without an arc is sought in `backoff_state`.

    `first_arc` (states + 1,) has offsets into `word`, `score` and `next_state`, which are (arcs,).
    `backoff_state` and `backoff_score` are (states,).
    """

    start: int
    start_score: float
    first_arc: Array
    word: Array
    score: Array
    next_state: Array
    backoff_state: Array
    backoff_score: Array


@dataclass(frozen=True)
class LanguageModel:
    """An automaton, and the words that its ids stand for."""

    words: list[str]
    automaton: Automaton

    @property
    def unigram(self) -> Array:
        """(words,): each word's natural-log score with no history, or -inf if the model lacks it."""
        return self.automaton.score[: len(self.words)]

    def save(self, directory: Path) -> None:
        """Write the directory's lm.npz."""
        arrays = self.automaton._asdict()
        header = {"words": self.words, "start": arrays.pop("start"), "start_score": arrays.pop("start_score")}
        store.save(directory / FILE, "language model", header, arrays)

    @classmethod
    def load(cls, directory: Path) -> "LanguageModel":
        """Read the directory's lm.npz."""
        header, arrays = store.load(directory / FILE, "language model")
        return cls(header["words"], Automaton(header["start"], header["start_score"], **arrays))


def word_loop(words: Sequence[str]) -> NGrams:
    """Any word, or the end, equally likely after any other."""
    return {(word,): (-math.log10(len(words) + 1), 0.0) for word in (*words, END)}


def _log10_probability(ngrams: NGrams, words: tuple[str, ...]) -> float:
    if words in ngrams:
        return ngrams[words][0]
    return ngrams.get(words[:-1], (0.0, 0.0))[1] + _log10_probability(ngrams, words[1:])


def compile_ngrams(ngrams: NGrams, words: Sequence[str]) -> LanguageModel:
    """Keep the n-grams over `words`. Sentences score exactly as the ARPA model scores them."""
    ids = {word: index for index, word in enumerate((*words, END)) if (word,) in ngrams}
    known = {*ids, BEGIN}
    order = max(map(len, ngrams))
    lacking = sorted(key[0] for key in ngrams if len(key) == 1 and key[0] not in known)
    if lacking:
        log.info("%d words of the LM have no pronunciation: %s", len(lacking), " ".join(lacking))
    ngrams = {key: value for key, value in ngrams.items() if known.issuperset(key) and BEGIN not in key[1:]}
    # Pruning can remove the history of a longer n-gram, which still needs an arc that leads to it.
    for key in list(ngrams):
        while len(key := key[:-1]) > 1 and key not in ngrams:
            ngrams[key] = _log10_probability(ngrams, key), 0.0

    arcs: dict[tuple[str, ...], list[tuple[int, float, tuple[str, ...]]]] = {(): []}
    for key, (probability, _) in ngrams.items():
        if key[-1] != BEGIN:
            arcs.setdefault(key[:-1], []).append((ids[key[-1]], probability, key))
    arcs[()] += [(index, -math.inf, ()) for index, word in enumerate(words) if word not in ids]
    states = {history: index for index, history in enumerate(arcs)}

    def settle(history: tuple[str, ...]) -> tuple[int, float]:
        """A history that nothing extends must back off, so do it now: more tokens then merge."""
        score = 0.0
        while history not in states:
            if len(history) < order and history in ngrams and history[-1] != END:
                score += ngrams[history][1]
            history = history[1:]
        return states[history], score

    rows = [(word, score, *settle(key)) for history in arcs for word, score, key in sorted(arcs[history])]
    word, score, next_state, settled = np.array(rows).T
    # The search prunes with these as unigram scores, and -99 is ARPA's way to write zero.
    score = np.where(score > IMPOSSIBLE, score + settled, -np.inf)
    backoffs = np.array([settle(history[1:]) for history in arcs])
    own_backoff = np.array([ngrams.get(history, (0.0, 0.0))[1] for history in arcs])
    start, start_score = settle((BEGIN,))
    automaton = Automaton(
        start,
        start_score * math.log(10),
        offsets_of([len(entries) for entries in arcs.values()]),
        word.astype(np.int32),
        score * math.log(10),
        next_state.astype(np.int32),
        backoffs[:, 0].astype(np.int32),
        (backoffs[:, 1] + own_backoff) * math.log(10),
    )
    return LanguageModel(list(words), automaton)


def with_ties_broken(ngrams: NGrams, lexicon: Lexicon, counts: Mapping[str, int]) -> NGrams:
    """Of homophones that the LM finds equally likely, favour by a hair the one commonest in training.

    Nothing else can part them. Left to chance, the tie would cost a baseline errors that any model
    of words could then take the credit for.
    """
    tied: dict[object, list[str]] = {}
    for word in sorted(counts.keys() & lexicon.keys()):
        for entry in lexicon[word] if (word,) in ngrams else ():
            tied.setdefault((entry.phones, ngrams[word,][0]), []).append(word)
    rarer = {
        word
        for words in tied.values()
        for word in words
        if counts[word] < max(map(counts.__getitem__, words))
    }
    return ngrams | {(word,): (ngrams[word,][0] - TIE_BREAK, ngrams[word,][1]) for word in rarer}
