"""Phone-level graphs: what may be said, before contexts and HMM states are filled in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sojourn.core.arrays import Array, expand, group, join, offsets_of
from sojourn.core.segments import SINGLE, position_in_word
from sojourn.lang.lang import SILENCE_ID, Lang
from sojourn.lang.ngrams.automaton import LanguageModel
from sojourn.search.look_ahead import NO_LOOK_AHEAD, LookAhead, ranked_successors

NO_WORD = NO_BRANCH = -1


class PhoneArcs(NamedTuple):
    """Every arc reads one phone, and exactly one arc of each pronunciation carries its word.

    All are (arcs,). `source` and `target` are nodes, `word` is an id or NO_WORD, and `score` is a natural log.
    An arc of a prefix tree that several pronunciations share has a `branch` of the graph's `look_ahead`.
    """

    source: Array
    target: Array
    phone: Array
    position: Array
    word: Array
    score: Array
    branch: Array

    def rows(self, index: Array) -> "PhoneArcs":
        """The arcs that a mask or indices pick."""
        return PhoneArcs(*(column[index] for column in self))


class PhoneGraph(NamedTuple):
    """One or more separate graphs. `owner` says, for each node, which start leads to it.

    `starts` is (graphs,) of nodes. `owner` and `final_score` are (nodes,): indices into `starts`, and natural
    logs that are -inf where no path may end.
    """

    arcs: PhoneArcs
    starts: Array
    final_score: Array
    owner: Array
    look_ahead: LookAhead = NO_LOOK_AHEAD


def _joined(parts: Sequence[PhoneArcs]) -> PhoneArcs:
    return PhoneArcs(*map(np.concatenate, zip(*parts, strict=True)))


def _variants(lang: Lang, words: Array) -> tuple[Array, Array, Array]:
    """All pronunciations of the words: each one's index in `words`, its id, and its length."""
    token, place = expand(np.diff(lang.word_variants)[words])
    variant = lang.word_variants[words[token]] + place
    return token, variant, np.diff(lang.variant_phones)[variant]


def _with_silence(lang: Lang, graph: PhoneGraph, gaps: Array, cost: Array | float = 0.0) -> PhoneGraph:
    """Allow one silence at each of the nodes `gaps`, which lie between words, at a further `cost` in natural logs."""
    arcs, chance = graph.arcs, lang.options.silence_probability
    if not chance:
        return graph
    after = len(graph.owner) + np.arange(len(gaps))
    leaving, gap = join(arcs.source, gaps)
    from_silence = arcs.rows(leaving)._replace(source=after[gap])
    score, final = arcs.score.copy(), np.append(graph.final_score, graph.final_score[gaps])
    score[leaving] += np.log1p(-chance)
    final[gaps] += np.log1p(-chance)
    silence_score = np.log(chance / len(lang.silences)) - cost
    silences = [
        PhoneArcs(
            gaps,
            after,
            *(np.full(len(gaps), value) for value in (phone, SINGLE, NO_WORD, silence_score, NO_BRANCH)),
        )
        for phone in range(len(lang.silences))
    ]
    arcs = _joined([arcs._replace(score=score), from_silence, *silences])
    return graph._replace(arcs=arcs, final_score=final, owner=np.append(graph.owner, graph.owner[gaps]))


def _word_chains(lang: Lang, transcripts: Sequence[Sequence[int]], by_place: bool = False) -> PhoneGraph:
    """The first nodes are the gaps around the words. `by_place`, a word's label is its place in the transcripts."""
    counts = np.array([len(words) for words in transcripts])
    words = np.array([word for words in transcripts for word in words], np.int64)
    first_gap = offsets_of(counts + 1)
    utterance, place = expand(counts)
    gap_before = first_gap[utterance] + place

    token, variant, lengths = _variants(lang, words)
    entry, place = expand(lengths)
    token, variant = token[entry], variant[entry]
    first, last = place == 0, place == lengths[entry] - 1
    inner_node = first_gap[-1] + np.cumsum(~last) - 1
    target = np.where(last, gap_before[token] + 1, inner_node)
    arcs = PhoneArcs(
        np.where(first, gap_before[token], np.roll(target, 1)),
        target,
        lang.spelling[lang.variant_phones[variant] + place],
        position_in_word(first, last),
        np.where(first, token if by_place else words[token], NO_WORD),
        np.where(first, lang.variant_score[variant], 0.0),
        np.full(len(first), NO_BRANCH),
    )
    owner = np.append(expand(counts + 1)[0], utterance[token[~last]])
    final = np.full(len(owner), -np.inf)
    final[first_gap[1:] - 1] = 0
    return PhoneGraph(arcs, first_gap[:-1], final, owner)


def transcript_graphs(
    lang: Lang, transcripts: Sequence[Sequence[int]], pause_cost: float = 0.0
) -> PhoneGraph:
    """A graph per transcript: its words in order, in any pronunciation, with optional silence.

    A silence between two words costs `pause_cost` more, in natural logs.
    """
    counts = np.array([len(words) for words in transcripts])
    utterance, gap = expand(counts + 1)
    is_inner = (gap > 0) & (gap < counts[utterance])
    return _with_silence(lang, _word_chains(lang, transcripts), np.arange(len(gap)), pause_cost * is_inner)


class LooseCosts(NamedTuple):
    """In natural logs: of a stretch of other speech, of leaving out a run of words, and of each word in that run.

    `pause` is that of a silence between words. If other speech `goes_on` from before the start, it is free there.
    """

    other_speech: float
    omission: float
    omitted_word: float
    pause: float = 0.0
    goes_on: bool = False


def loose_graph(lang: Lang, words: Sequence[int], filler: int, costs: LooseCosts) -> PhoneGraph:
    """One transcript, of which any run of words may be left out, and between whose words the phone `filler` may stand.

    A word's label is its place in `words`, and the filler's is one past the last. Words are left out during a
    silence, since every arc must read a phone.
    """
    chain, gaps = _word_chains(lang, [words], by_place=True), np.arange(len(words) + 1)
    # A gap has three more nodes: after a pause, after other speech, and in a pause from which that goes on.
    paused, filled, resting = (len(chain.owner) + copy * len(gaps) + gaps for copy in range(3))
    leaving, gap = join(chain.arcs.source, gaps)
    early, late = np.triu_indices(len(gaps))
    pause = np.where(late > early, -costs.omission - costs.omitted_word * (late - early), 0.0)
    other_speech = -costs.other_speech * ((gaps > 0) | (not costs.goes_on))
    pause -= costs.pause * ((early > 0) & (late < len(words)))

    def reading(source: Array, target: Array, phone: int, label: int, score: Array | float) -> PhoneArcs:
        columns = np.broadcast_arrays(source, target, phone, SINGLE, label, score, NO_BRANCH)
        return PhoneArcs(*columns)

    parts = [
        chain.arcs,
        *(chain.arcs.rows(leaving)._replace(source=nodes[gap]) for nodes in (paused, filled)),
        *(reading(nodes[early], paused[late], SILENCE_ID, NO_WORD, pause) for nodes in (gaps, filled)),
        *(reading(nodes, filled, filler, len(words), other_speech) for nodes in (gaps, paused)),
        reading(filled, resting, SILENCE_ID, NO_WORD, -costs.pause),
        reading(resting, filled, filler, len(words), 0.0),
    ]
    final = np.concatenate(
        [chain.final_score, np.tile(chain.final_score[gaps], 2), np.full(len(gaps), -np.inf)]
    )
    return PhoneGraph(_joined(parts), chain.starts, final, np.zeros(len(final), np.int64))


def _ranks(lang: Lang) -> Array:
    """(variants,): each pronunciation's place in the order of their phones, in which a prefix comes first."""
    variant, place = expand(lengths := np.diff(lang.variant_phones))
    padded = np.zeros((lengths.max(), len(lengths)), np.min_scalar_type(len(lang.phones)))
    padded[place, variant] = lang.spelling + 1
    return np.argsort(np.lexsort(padded[::-1])).astype(np.int32)


def vocabulary_graph(lang: Lang, lm: LanguageModel, isolated: bool = False) -> PhoneGraph:
    """A loop over a prefix tree of the words that the LM has; if `isolated`, one pass through it.

    Arcs carry the best unigram score that can still be reached, and the search adds what a history changes. A word
    stands on the first arc that is its alone.
    """
    words = np.flatnonzero(np.isfinite(lm.unigram))
    token, variant, lengths = _variants(lang, words)
    word, rank, has_histories = words[token], _ranks(lang), len(lm.automaton.backoff_state) > 1
    full_score = lm.unigram[word] + lang.variant_score[variant]
    node, paid = np.zeros(len(word), np.int64), np.zeros(len(word))
    named = np.zeros(len(word), bool)
    word_end = int(isolated)
    nodes, branches, parts, reaches = word_end + 1, 0, [], []
    for depth in range(lengths.max()):
        live = np.flatnonzero(lengths > depth)
        last = lengths[live] == depth + 1
        phone = lang.spelling[lang.variant_phones[variant[live]] + depth]
        # Last phones are never shared, so that homophones get an arc each.
        example, arc = group(node[live], phone, np.where(last, live + 1, 0))
        ahead, low, high = (
            np.full(len(example), -np.inf),
            *np.full((2, len(example)), [[len(rank)], [0]], np.int32),
        )
        np.maximum.at(ahead, arc, full_score[live])
        np.minimum.at(low, arc, rank[variant[live]])
        np.maximum.at(high, arc, rank[variant[live]] + 1)
        alone, ends, entry = np.bincount(arc) == 1, last[example], live[example]
        target = np.where(ends, word_end, nodes + np.cumsum(~ends) - 1)
        label = np.where(alone & ~named[entry], word[entry], NO_WORD)
        position = position_in_word(np.full(len(ends), depth == 0), ends)
        branch = np.where(alone, NO_BRANCH, branches + np.cumsum(~alone) - 1)
        parts.append(
            PhoneArcs(node[entry], target, phone[example], position, label, ahead - paid[entry], branch)
        )
        reaches.append((low[~alone], high[~alone], ahead[~alone]))
        node[live], paid[live], named[live] = target[arc], ahead[arc], alone[arc]
        nodes, branches = nodes + int((~ends).sum()), branches + int((~alone).sum())
    final, look_ahead = np.full(nodes, -np.inf), NO_LOOK_AHEAD
    final[word_end] = 0
    if has_histories:
        successors = ranked_successors(lm.automaton, lang.word_variants, rank, lang.variant_score)
        look_ahead = LookAhead(*map(np.concatenate, zip(*reaches, strict=True)), *successors)
    graph = PhoneGraph(_joined(parts), np.zeros(1, np.int64), final, np.zeros(nodes, np.int64), look_ahead)
    return _with_silence(lang, graph, np.arange(word_end + 1))
