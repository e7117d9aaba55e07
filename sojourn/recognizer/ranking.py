"""The second stage of an isolated word recogniser: exact likelihoods of a short list of words."""

from collections.abc import Mapping, Sequence

from sojourn.acoustic.model import AcousticModel
from sojourn.evaluate.ranks import Ranking
from sojourn.formats.datadir import DataDir
from sojourn.parallel import Workers
from sojourn.search.graph import compile_graph
from sojourn.search.phone_graph import transcript_graphs
from sojourn.search.total_probability import total_log_probability


def rank_words(
    model: AcousticModel, data: DataDir, short_lists: Mapping[str, Sequence[str]], workers: Workers
) -> dict[str, Ranking]:
    """A candidate's likelihood sums over its pronunciations, and over silence before and after it."""
    model, lang = model.first_pass, model.lang

    def rank(utterance: str) -> Ranking:
        words = short_lists[utterance]
        phones = transcript_graphs(lang, [[lang.word_ids[word]] for word in words])
        graph = compile_graph(phones, lang.unit_of_phone, model.topology, model.tree)
        scores = model.gmms.score(model.load_features(data, [utterance])[0])
        totals = total_log_probability(graph, model.transitions, scores).tolist()
        return sorted(zip(words, totals, strict=True), key=lambda pair: -pair[1])

    names = [name for name in data.utterances if name in short_lists]
    return dict(zip(names, workers.map(rank, names, "ranking"), strict=True))
