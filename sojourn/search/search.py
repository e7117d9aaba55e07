"""The search as its callers see it: scores in, paths or posteriors out."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sojourn.acoustic.gmm import Posteriors
from sojourn.acoustic.transitions import Transitions
from sojourn.core.arrays import Array
from sojourn.io.arpa import END
from sojourn.lang.ngrams.automaton import LanguageModel, compile_ngrams
from sojourn.search import workspace
from sojourn.search.backtrace import best_paths, read_paths
from sojourn.search.forward import Controls, GraphArrays, forward
from sojourn.search.forward_backward import sum_paths
from sojourn.search.graph import Graph
from sojourn.search.lengths import Lengths, geometric
from sojourn.search.word_scores import NO_WORD_SCORES, WordScores

# No kind of record may outgrow this, which holds one utterance's search to a few gigabytes.
MOST_RECORDS = 2**25
LEAST_POSTERIOR = 1e-4
_NO_LM = compile_ngrams({(END,): (0.0, 0.0)}, []).automaton
_thread = threading.local()


class SearchTooLarge(Exception):
    """The search of one utterance outgrew its memory limit."""


class Paths(NamedTuple):
    """Paths end to end, best first. A run is one stay in a state, entered by `arc`.

    `runs`, `total`, `lm` and `emission` have an entry per path; `arc` and `length` one per run.

    `runs` counts a path's runs, `arc` indexes the graph's arcs, and `length` is in frames. Scores are natural
    logs, and `lm` is unweighted.
    """

    runs: Array
    arc: Array
    length: Array
    total: Array
    lm: Array
    emission: Array


def join_paths(parts: Sequence[Paths]) -> Paths:
    """All the parts' paths end to end, in the order given and not sorted again."""
    return Paths(*map(np.concatenate, zip(*parts, strict=True)))


def _memory(cells: int, grow: int = 0) -> workspace.Memory:
    """This thread's workspace, with more of one kind of room if asked."""
    if not hasattr(_thread, "room"):
        _thread.room = {
            workspace.FULL_TOKENS: 2**20,
            workspace.FULL_LINKS: 2**20,
            workspace.FULL_CANDIDATES: 2**12,
            workspace.FULL_OFFERS: 2**14,
            workspace.FULL_STEPS: 2**15,
        }
        _thread.memory = None
    if grow:
        _thread.memory = None  # a kernel that gave up has left its hash table dirty
        if _thread.room[grow] >= MOST_RECORDS:
            raise SearchTooLarge
        _thread.room[grow] *= 2
    if _thread.memory is None or _thread.memory.ages.shape[2] != cells:
        _thread.memory = workspace.allocate(_thread.room, cells)
    return _thread.memory


class Search:
    """A graph with its weights. A path scores

        emissions + moves + state lengths + word scores + lm_weight * (graph + LM) - word_penalty * words.

    With `lm`, the graph must be a `vocabulary_graph` of its unigrams. Safe to share between threads.
    """

    def __init__(
        self,
        graph: Graph,
        transitions: Transitions,
        lm: LanguageModel | None = None,
        *,
        lm_weight: float = 1.0,
        word_penalty: float = 0.0,
        max_active: int = MOST_RECORDS,
        lengths: Lengths | None = None,
        words: WordScores | None = None,
    ) -> None:
        self.graph = graph
        self.branch = transitions.log_branch
        self.lengths = Lengths(*map(np.ascontiguousarray, lengths or geometric(transitions.loop)))
        self.words = words or NO_WORD_SCORES
        self.lm = lm.automaton if lm else _NO_LM
        self.controls = Controls(0.0, max_active, 0.0, float(lm_weight), float(word_penalty), lm is not None)

    def _forward(
        self, scores: Array, start: int, beam: float, link_beam: float
    ) -> tuple[workspace.Memory, int]:
        controls = self.controls._replace(beam=float(beam), link_beam=float(link_beam))
        cells, state = self.lengths.stay.shape[1], int(self.graph.starts[start])
        graph, memory = self.graph, _memory(cells)
        arrays = GraphArrays(
            graph.first_arc, graph.arcs, graph.final_score, self.branch, graph.pdfs_by_start[start]
        )
        while (
            end := forward(arrays, state, scores, self.lengths, self.words, self.lm, controls, memory)
        ) < 0:
            memory = _memory(cells, grow=end)
        return memory, end

    def best_paths(
        self,
        scores: Array,
        beam: float = np.inf,
        *,
        start: int = 0,
        count: int = 1,
        count_beam: float = np.inf,
    ) -> Paths | None:
        """The best path of each of the best `count` word strings, or None if no path reaches the end.

        `scores` is (pdfs, frames) of natural-log likelihoods, and `start` indexes the graph's starts.
        """
        count_beam = float(count_beam) if count > 1 else 0.0
        memory, end = self._forward(scores, start, beam, count_beam)
        if memory.tokens[end]["entry"] == -np.inf:
            return None
        found = np.empty(count, np.int64)
        while (
            paths := best_paths(self.graph.arcs, scores, self.lengths, memory, end, count_beam, found)
        ) < 0:
            larger = _memory(self.lengths.stay.shape[1], grow=paths)
            memory = _thread.memory = larger._replace(tokens=memory.tokens, links=memory.links)
        runs, arc, length, totals = read_paths(memory, scores, found[:paths])
        total, lm, emission = totals.T
        offset = self.lm.start_score
        return Paths(runs, arc, length, total + self.controls.lm_weight * offset, lm + offset, emission)

    def posteriors(
        self, scores: Array, taken: Array, beam: float = np.inf, *, start: int = 0
    ) -> tuple[float, Posteriors] | None:
        """Forward-backward: the total log-probability and state posteriors. Adds move counts to `taken`.

        `scores` is (pdfs, frames) of natural logs, and `taken` is (pdfs, moves). None if no path reaches the
        end.
        """
        if self.lengths.stay.shape[1] > 1 or len(self.words.timed):
            raise ValueError("forward-backward needs geometric state lengths")
        memory, end = self._forward(scores, start, beam, np.inf)
        if memory.tokens[end]["entry"] == -np.inf:
            return None
        total, weight = sum_paths(self.graph.arcs, scores, self.lengths, memory, end, taken)
        kept = np.flatnonzero(weight > LEAST_POSTERIOR)
        tokens = memory.tokens[1:end]
        total += self.controls.lm_weight * self.lm.start_score
        return total, Posteriors(tokens["frame"][kept], tokens["pdf"][kept], weight[kept])
