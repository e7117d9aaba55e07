"""Recognition: from a data directory to N-best lists."""

import copy
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from sojourn.acoustic.model import AcousticModel
from sojourn.core.arrays import Array
from sojourn.core.errors import InputError
from sojourn.core.parallel import Workers, batches
from sojourn.corpora.datadir import DataDir
from sojourn.inference.adaptation import speaker_adaptation
from sojourn.inference.alignment.aligner import with_retry
from sojourn.inference.found import Found
from sojourn.inference.settings import DecodeOptions
from sojourn.io.alignments.nbest import NBest
from sojourn.lang.lang import Lang
from sojourn.lang.ngrams.automaton import LanguageModel
from sojourn.lang.ngrams.vocabulary import read_added_words
from sojourn.lang.pronunciation.completion import ADDED_FILE
from sojourn.lang.text.spelling import Speller
from sojourn.search.frame_scores import FrameScorer, StoredScores
from sojourn.search.graph import compile_graph
from sojourn.search.lengths import Lengths
from sojourn.search.phone_graph import vocabulary_graph
from sojourn.search.search import Paths, Search, join_paths
from sojourn.search.segmentation import to_nbest
from sojourn.search.word_scores import WordScores

BATCH_UTTERANCES = 8
# Of the beam, for the passes that only serve adaptation.
QUICK_SHARE = 0.75


def load_with_lm(model_dir: Path, lm_dir: Path) -> tuple[AcousticModel, LanguageModel]:
    """The model is left without the words that its training added to the lexicon, unless the LM has them."""
    model, lm = AcousticModel.load(model_dir), LanguageModel.load(lm_dir)
    lang, added = model.lang, read_added_words(model_dir / ADDED_FILE) - set(lm.words)
    if lm.words != [word for word in lang.words if word not in added]:
        raise InputError(lm_dir, "was compiled for another lexicon", "Run 'sojourn prepare-lm' again")
    if added:
        model = replace(
            model, lang=Lang({word: lang.lexicon[word] for word in lm.words}, lang.options, lang.units)
        )
    return model, lm


class Decoder:
    """A model's graph over a language model's vocabulary. `stored` scores take the place of its GMMs."""

    def __init__(
        self,
        model: AcousticModel,
        lm: LanguageModel,
        options: DecodeOptions,
        stored: StoredScores | None = None,
    ) -> None:
        if not np.isfinite(lm.unigram).any():
            raise InputError("the language model", "has no word of the lexicon", "Spell words alike in both")
        self.model, self.lm, self.options, self.stored = model, lm, options, stored
        phones = vocabulary_graph(model.lang, lm.unigram, options.isolated)
        self.graph = compile_graph(phones, model.lang.unit_of_phone, model.topology, model.tree)
        # Processor time spent decoding. A first, empty search keeps the loading of compiled code out of it.
        self.seconds = 0.0
        self.failures: dict[str, str] = {}
        self._transforms: dict[object, dict[str, Array]] = {}
        self.search().best_paths(
            model.score_frames(np.zeros((30, model.gmms.means.shape[1]), np.float32)), 1.0
        )

    @classmethod
    def load(cls, model_dir: Path, lm_dir: Path, options: DecodeOptions) -> "Decoder":
        """From a model's directory and that of an LM compiled for its lexicon."""
        return cls(*load_with_lm(model_dir, lm_dir), options)

    def afresh(self, stored: StoredScores | None = None) -> "Decoder":
        """The same graph, without what it has learned of earlier speakers."""
        fresh = copy.copy(self)
        fresh.stored, fresh.seconds, fresh.failures, fresh._transforms = stored, 0.0, {}, {}
        return fresh

    def references(self, data: DataDir) -> dict[str, list[str]]:
        """The transcripts that the data has, in this recogniser's spelling."""
        speller = Speller(compress(self.lm.words, np.isfinite(self.lm.unigram)))
        known = self.model.lang.word_ids
        return {
            name: words
            if all(word in known and word[0].isalpha() for word in words)
            else speller.reference(text)
            for name, text in data.text.items()
            if (words := text.split())
        }

    def search(
        self,
        lm_weight: float | None = None,
        word_penalty: float | None = None,
        lengths: Lengths | None = None,
        words: WordScores | None = None,
        max_active: int = 0,
    ) -> Search:
        """A search of this graph and LM. Weights and `max_active` that are not given come from the options."""
        return Search(
            self.graph,
            self.model.transitions,
            self.lm,
            lm_weight=self.options.lm_weight if lm_weight is None else lm_weight,
            word_penalty=self.options.word_penalty if word_penalty is None else word_penalty,
            max_active=max_active or self.options.max_active,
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
        return self.find(data, only or data.utterances, workers, searches, count).checked(data)

    def find(
        self,
        data: DataDir,
        names: Sequence[str],
        workers: Workers,
        searches: Sequence[Search] = (),
        count: int | None = None,
    ) -> Found:
        """As `decode`, for some utterances, however many of them fail."""
        started, data = time.process_time(), self.adapted(data, names, workers)
        found = self._lists(self.model, self.options, data, workers, searches, count, names)
        found.seconds = time.process_time() - started
        self.seconds += found.seconds
        self.failures |= found.dropped
        return found

    def adapted(self, data: DataDir, names: Sequence[str], workers: Workers) -> DataDir:
        """The data with the transforms of the speakers of `names`, from two quick passes, if the model is adaptive."""
        if self.stored or not self.model.unadapted:
            return data
        known = self._transforms.setdefault((data.path, tuple(data.utterances)), {})
        quick = replace(
            self.options, beam=QUICK_SHARE * self.options.beam, max_active=self.options.max_active // 3 + 1
        )

        def search(scorer: AcousticModel, sample: DataDir) -> Found:
            return self._lists(scorer, quick, sample, workers, (), 1, sample.utterances)

        if new := [name for name in names if data.utt2spk[name] not in known]:
            known |= speaker_adaptation(self.model, data, new, search, workers)
        return replace(data, transforms=known)

    def _lists(
        self,
        model: AcousticModel,
        options: DecodeOptions,
        data: DataDir,
        workers: Workers,
        searches: Sequence[Search],
        count: int | None,
        names: Sequence[str],
    ) -> Found:
        searches = searches or [self.search(max_active=options.max_active)]
        limits: dict[str, Any] = {"count": count or options.nbest, "count_beam": options.nbest_beam}

        scorer: FrameScorer = self.stored or model

        def run(search: Search, scores: Array, name: str) -> Paths | str:
            # A penalty is paid at once, so it would otherwise take that much of the beam from new words.
            beam = options.beam + max(search.controls.word_penalty, 0)
            return with_retry(partial(search.best_paths, scores, **limits), (beam, 2 * beam), name)

        def decode_batch(utterances: Sequence[str]) -> Found:
            found: dict[str, Paths] = {}
            dropped = {}
            for name in utterances:
                scores = scorer.score_frames(scorer.read_frames(data, [name])[0], self.graph.pdfs_by_start[0])
                results = [run(search, scores, name) for search in searches]
                if paths := [result for result in results if isinstance(result, Paths)]:
                    found[name] = join_paths(paths)
                else:
                    dropped[name] = str(results[0])
            return Found([to_nbest(model, self.graph, found)] if found else [], dropped)

        return Found.total(workers.map(decode_batch, batches(names, BATCH_UTTERANCES), "decoding"))
