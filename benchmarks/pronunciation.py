"""How well the pronunciation model guesses words that it was not trained on."""

import time
from pathlib import Path

import kaldialign
import numpy as np

from benchmarks.common import Rows
from sojourn.lang.english import cmu_lexicon
from sojourn.lang.lexicon import Lexicon, Pronunciation
from sojourn.lang.phones import without_stress
from sojourn.lang.pronunciation.g2p import PronunciationModel


def _unstressed(entry: Pronunciation) -> list[str]:
    return list(without_stress(entry.phones))


def held_out_errors(lexicon: Lexicon, seed: int) -> dict[str, float]:
    """On a tenth of the words. The first guess is compared with the closest of a word's entries."""
    held = set(np.random.default_rng(seed).permutation(sorted(lexicon))[: len(lexicon) // 10].tolist())
    started = time.process_time()
    model = PronunciationModel({word: entries for word, entries in lexicon.items() if word not in held})
    trained, counts = time.process_time(), []
    for word in held:
        guess = [phone for entry in model.guess(word) for phone in _unstressed(entry)]
        truths = map(_unstressed, lexicon[word])
        counts.append(min((kaldialign.edit_distance(truth, guess)["total"], len(truth)) for truth in truths))
    errors, phones = np.array(counts).T
    return {
        "held_out_words": len(held),
        "percent_phone_errors": round(float(100 * errors.sum() / phones.sum()), 2),
        "percent_word_errors": round(float(100 * (errors > 0).mean()), 2),
        "training_seconds": round(trained - started, 1),
        "ms_a_word": round(1000 * (time.process_time() - trained) / len(held), 1),
    }


def pronunciation(shared: Path) -> Rows:
    return [{"lexicon": "CMU dictionary", **held_out_errors(cmu_lexicon(), seed=0)}]
