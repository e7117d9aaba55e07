"""Recognition: from a data directory to N-best lists."""

import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sojourn.acoustic.model import AcousticModel
from sojourn.arrays import Array
from sojourn.errors import InputError
from sojourn.features.extract import load_features
from sojourn.formats.datadir import DataDir
from sojourn.formats.dropped import check_dropped
from sojourn.formats.nbest import NBest, concatenate
from sojourn.lang.ngram import LanguageModel
from sojourn.parallel import Workers, batches
from sojourn.recognizer.alignment import with_retry
from sojourn.search.graph import compile_graph
from sojourn.search.lengths import Lengths
from sojourn.search.phone_graph import vocabulary_graph
from sojourn.search.search import Paths, Search, join_paths
from sojourn.search.segmentation import to_nbest
from sojourn.search.word_scores import WordScores
from sojourn.settings import DecodeOptions

BATCH_UTTERANCES = 8


class Decoder:
    def __init__(self, model: AcousticModel, lm: LanguageModel, options: DecodeOptions) -> None:
        if not np.isfinite(lm.unigram).any():
            raise InputError("the language model", "has no word of the lexicon", "Spell words alike in both")
        self.model, self.lm, self.options = model, lm, options
        phones = vocabulary_graph(model.lang, lm.unigram, options.isolated)
        self.graph = compile_graph(phones, model.lang.unit_of_phone, model.topology, model.tree)
        # Processor time spent decoding. A first, empty search keeps the loading of compiled code out of it.
        self.seconds = 0.0
        self.failures: dict[str, str] = {}
        self.search().best_paths(model.gmms.score(np.zeros((30, model.gmms.means.shape[1]), np.float32)), 1.0)

    @classmethod
    def load(cls, model_dir: Path, lm_dir: Path, options: DecodeOptions) -> "Decoder":
        model = AcousticModel.load(model_dir)
        return cls(model, LanguageModel.load(lm_dir, model.lang.words), options)

    def search(
        self,
        lm_weight: float | None = None,
        word_penalty: float | None = None,
        lengths: Lengths | None = None,
        words: WordScores | None = None,
    ) -> Search:
        return Search(
            self.graph,
            self.model.transitions,
            self.lm,
            lm_weight=self.options.lm_weight if lm_weight is None else lm_weight,
            word_penalty=self.options.word_penalty if word_penalty is None else word_penalty,
            max_active=self.options.max_active,
            lengths=lengths,
            words=words,
        )

    def decode(
        self,
        data: DataDir,
        workers: Workers,
        searches: Sequence[Search] = (),
        count: int | None = None,
        only: Sequence[str] = (),
    ) -> tuple[NBest, dict[str, str]]:
        """The lists of all the searches, pooled by utterance, and the reason for each missing list."""
        model, options, dropped = self.model, self.options, {}
        searches = searches or [self.search()]
        limits: dict[str, Any] = {"count": count or options.nbest, "count_beam": options.nbest_beam}

        def run(search: Search, scores: Array, name: str) -> Paths | str:
            # A penalty is paid at once, so it would otherwise take that much of the beam from new words.
            beam = options.beam + max(search.controls.word_penalty, 0)
            return with_retry(partial(search.best_paths, scores, **limits), (beam, 2 * beam), name)

        def decode_batch(utterances: Sequence[str]) -> NBest | None:
            found: dict[str, Paths] = {}
            for name, features in zip(
                utterances, load_features(data, utterances, model.features), strict=True
            ):
                scores = model.gmms.score(features, self.graph.pdfs_by_start[0])
                results = [run(search, scores, name) for search in searches]
                if paths := [result for result in results if isinstance(result, Paths)]:
                    found[name] = join_paths(paths)
                else:
                    dropped[name] = str(results[0])
            return to_nbest(model, self.graph, found) if found else None

        started = time.process_time()
        plan = batches(only or data.utterances, BATCH_UTTERANCES)
        lists = [part for part in workers.map(decode_batch, plan, "decoding") if part is not None]
        self.seconds += time.process_time() - started
        self.failures |= dropped
        check_dropped(dropped, len(data.utt2spk) if lists else 0, data.path)
        return concatenate(lists), dropped
