import gzip
import itertools
import math

import numpy as np
import pocketsphinx
import pytest
from brute_force import as_dict, random_ngrams, sentence_score

from sojourn.core.errors import InputError
from sojourn.corpora.datadir import read_transcripts
from sojourn.io import text as text_files
from sojourn.io.arpa import NGramTable, read_arpa, write_arpa
from sojourn.lang.lexicon import Pronunciation
from sojourn.lang.ngrams import compilation
from sojourn.lang.ngrams.automaton import with_ties_broken
from sojourn.lang.ngrams.compilation import compile_ngrams
from sojourn.lang.ngrams.distil import distil
from sojourn.lang.ngrams.kneser_ney import estimate
from sojourn.search.look_ahead import lm_step

WORDS = ["a", "b", "c"]


def own_score(lm, sentence):
    history, total = lm.automaton.start, lm.automaton.start_score
    for word in [*map(lm.words.index, sentence), len(lm.words)]:
        score, history = lm_step(lm.automaton, history, word)
        total += score
    return total


def total_after(ngrams, history, words):
    def score(key):
        return ngrams[key][0] if key in ngrams else ngrams.get(key[:-1], (0, 0))[1] + score(key[1:])

    return sum(10 ** score((*history, word)) for word in (*words, "</s>"))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("order", range(1, 6))
def test_the_automaton_equals_the_arpa_definition(order, seed, tmp_path, monkeypatch):
    monkeypatch.setattr(compilation, "NODES_AT_ONCE", 7)
    monkeypatch.setattr(text_files, "BYTES_AT_ONCE", 401)
    ngrams = random_ngrams(np.random.default_rng([order, seed]), [*WORDS, "unpronounced"], order)
    write_arpa(tmp_path / "lm", ngrams)
    (tmp_path / "lm.gz").write_bytes(gzip.compress((tmp_path / "lm").read_bytes()))
    lm = compile_ngrams(read_arpa(tmp_path / "lm.gz"), [*WORDS, "not in the LM"])
    assert np.isfinite(lm.unigram).tolist() == [True, True, True, False]
    for sentence in itertools.chain(*(itertools.product(WORDS, repeat=size) for size in range(6))):
        assert own_score(lm, sentence) == pytest.approx(sentence_score(ngrams, sentence), abs=1e-4)


def test_scores_equal_pocketsphinxs_reader(shared, tmp_path):
    path = shared("corpora/arctic/lm-5k-trigram.arpa.gz")
    (tmp_path / "lm.arpa").write_bytes(gzip.decompress(path.read_bytes()))
    peer, ngrams = pocketsphinx.NGramModel.readfile(str(tmp_path / "lm.arpa")), read_arpa(path)
    lm = compile_ngrams(ngrams, sorted(ngrams.vocabulary))
    for sentence in list(read_transcripts(shared("corpora/arctic/splits/dev")).values())[:100]:
        padded = ["<s>", *sentence, "</s>"]
        expected = sum(peer.prob(padded[max(0, end - 3) : end][::-1]) for end in range(2, len(padded) + 1))
        assert own_score(lm, sentence) == pytest.approx(expected * math.log(1.0001), abs=0.01)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_kneser_ney_sums_to_one(order):
    random = np.random.default_rng(order)
    sentences = [random.choice([*WORDS, "unknown"], random.integers(0, 6)).tolist() for _ in range(30)]
    ngrams = estimate(sentences, [*WORDS, "unseen"], order)
    for history in itertools.product(["<s>", *WORDS, "unseen"], repeat=order - 1):
        assert total_after(ngrams, history, [*WORDS, "unseen"]) == pytest.approx(1)


def test_kneser_ney_matches_a_worked_example():
    ngrams = estimate([["a", "b"], ["a", "b"], ["c", "b"]], WORDS, 2)
    # Distinct words before: a 1, b 2, c 1, </s> 1, so the discount is 3 / 5.
    # The bigram counts are 2, 2, 1, 1 and 3, so theirs is 1 / 3.
    unigram = (2 - 0.6) / 5 + 0.6 * 4 / 5 / 4
    assert 10 ** ngrams["b",][0] == pytest.approx(unigram)
    assert 10 ** ngrams["a", "b"][0] == pytest.approx((2 - 1 / 3) / 2 + 1 / 3 / 2 * unigram)


def test_only_tied_homophones_are_parted():
    lexicon = {
        word: [Pronunciation((phone,))]
        for word, phone in {"o": "OW", "oh": "OW", "owe": "OW", "e": "IY"}.items()
    }
    ngrams = {("o",): (-1, 0), ("oh",): (-1, 0), ("owe",): (-2, 0), ("e",): (-1, 0)}
    parted = as_dict(with_ties_broken(NGramTable.of(ngrams), lexicon, {"o": 9, "oh": 3, "owe": 1, "e": 1}))
    assert [key for key in ngrams if parted[key] != ngrams[key]] == [("oh",)]
    assert parted["oh",][0] == pytest.approx(-1, abs=0.01)


def test_a_distilled_model_is_small_and_sums_to_one():
    def source(history):
        return np.random.default_rng([len(history), *map(ord, "".join(history))]).random(4)

    ngrams = distil(source, WORDS, 6, 2)
    assert [sum(len(key) == size for key in ngrams) for size in (2, 3)] == [6, 2]
    for history in itertools.product(["<s>", *WORDS], WORDS):
        assert total_after(ngrams, history, WORDS) == pytest.approx(1, abs=1e-5)


GOOD = "\\data\\\nngram 1=3\nngram 2=1\n\n\\1-grams:\n"
GOOD += "-1 </s>\n-99 <s> -0.5\n-0.5 a -0.1\n\n\\2-grams:\n-0.2 a a\n\\end\\\n"


@pytest.mark.parametrize(
    "text",
    [
        "About \\data\\\n\\data\\\nngram 1=nr\n\\1-grams:\np_1 wd_1\n\\end\\\n" + GOOD,
        GOOD.replace(" ", " \t ").replace("=", " = ").replace("\n", " \r\n"),
        GOOD.replace("2=1", "2=1\nngram 3=0").replace("\\end", "\\3-grams:\n\n\\end"),
    ],
)
def test_untidy_arpa_files_read_as_tidy_ones(text, tmp_path):
    (tmp_path / "tidy").write_text(GOOD)
    (tmp_path / "untidy").write_text(text)
    assert as_dict(read_arpa(tmp_path / "untidy")) == as_dict(read_arpa(tmp_path / "tidy"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD[:-16], "lm:3: declares 1 2-grams but holds 0"),
        (GOOD.replace("-0.5 a", "x a"), "lm:8:"),
        (GOOD.replace("-99 <s>", "-1 a"), "lm:8: 'a' is listed twice"),
        ("a b", "no '"),
    ],
)
def test_broken_arpa_files_are_refused(text, message, tmp_path):
    (tmp_path / "lm").write_text(text)
    with pytest.raises(InputError, match=message):
        read_arpa(tmp_path / "lm")
