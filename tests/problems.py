"""Random recognition problems with their searches, for the tests that compare them with `brute_force`."""

import numpy as np
from brute_force import random_model, random_ngrams, random_scores

from sojourn.lang.ngrams.compilation import compile_ngrams
from sojourn.search.graph import compile_graph
from sojourn.search.phone_graph import vocabulary_graph
from sojourn.search.search import Search

LM_WEIGHT, WORD_PENALTY = 1.7, 0.6
TOPOLOGIES = [
    {},
    {"phone_states": 1, "silence_probability": 0, "silence_states": 2},
    {"phone_states": 3, "skips": True},
    {"silence_states": 4},
    {"kind": "words", "word_states": 3},
]


def graph_of(model, phones):
    return compile_graph(phones, model.lang.unit_of_phone, model.topology, model.tree)


def recognition(seed, triphones=False, order=2, frames=7):
    random = np.random.default_rng(seed)
    model = random_model(random, triphones, **TOPOLOGIES[seed % len(TOPOLOGIES)])
    ngrams = random_ngrams(random, model.lang.words, order)
    lm = compile_ngrams(ngrams, model.lang.words)
    graph = graph_of(model, vocabulary_graph(model.lang, lm))

    def make(**more):
        return Search(graph, model.transitions, lm, lm_weight=LM_WEIGHT, word_penalty=WORD_PENALTY, **more)

    return model, ngrams, random_scores(random, model, frames), make
