"""Lists in which each isolated word competes with the rest of its contrast group."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sojourn.acoustic.model import AcousticModel
from sojourn.errors import InputError
from sojourn.formats.datadir import DataDir
from sojourn.formats.dropped import check_dropped
from sojourn.formats.nbest import NBest, concatenate
from sojourn.lang.ngram import LanguageModel
from sojourn.parallel import Workers, batches
from sojourn.search.graph import compile_graph
from sojourn.search.phone_graph import transcript_graphs
from sojourn.search.search import Search, join_paths
from sojourn.search.segmentation import to_nbest

BATCH_UTTERANCES = 32


def contrast_lists(
    model: AcousticModel,
    lm: LanguageModel,
    data: DataDir,
    groups: Mapping[str, Sequence[str]],
    workers: Workers,
) -> tuple[NBest, dict[str, str]]:
    """Each candidate is force-aligned. A list keeps its group's alphabetical order, in which ties are broken."""
    model, lang, dropped = model.first_pass, model.lang, {}
    for name, words in data.transcripts().items():
        if " ".join(words) not in groups:
            raise InputError(
                data.path / "text", f"'{name}' is not one word of the lexicon", "Give isolated words"
            )

    def align(utterances: Sequence[str]) -> NBest | None:
        candidates = [[lang.word_ids[word]] for name in utterances for word in groups[data.text[name]]]
        graph = compile_graph(
            transcript_graphs(lang, candidates), lang.unit_of_phone, model.topology, model.tree
        )
        search, starts, found = Search(graph, model.transitions), iter(range(len(candidates))), {}
        for name, features in zip(utterances, model.load_features(data, utterances), strict=True):
            scores = model.gmms.score(features)
            paths = [search.best_paths(scores, start=next(starts)) for _ in groups[data.text[name]]]
            if aligned := [path for path in paths if path]:
                found[name] = join_paths(aligned)
            else:
                dropped[name] = "the audio is too short for any word of its group"
        return to_nbest(model, graph, found) if found else None

    lists = [
        part
        for part in workers.map(align, batches(data.utterances, BATCH_UTTERANCES), "aligning rivals")
        if part
    ]
    check_dropped(dropped, len(data.utt2spk), data.path)
    nbest = concatenate(lists)
    return replace(nbest, lm=nbest.lm + lm.unigram[nbest.segments.word_strings()[0]]), dropped
