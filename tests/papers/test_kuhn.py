"""Kuhn and Ojamaa's searches and scores, against enumeration and worked examples."""

import itertools
import runpy
from dataclasses import replace

import numpy as np
import pytest
from helpers import REPOSITORY
from scipy import stats
from scipy.special import logsumexp
from tables import HELD_OUT, SPEECH, table

from sojourn.duration.model import fit_durations
from sojourn.duration.settings import DurationOptions
from sojourn.features.filter_bank import channel_weights
from sojourn.lang.lexicon import Pronunciation
from sojourn.papers.kuhn import scores as contrast
from sojourn.papers.kuhn.contrast_groups import contrast_groups
from sojourn.papers.kuhn.decoding import SegmentalDecoder
from sojourn.papers.kuhn.model import SegmentalModel
from sojourn.papers.kuhn.search import States, cumulative, occupancy
from sojourn.papers.kuhn.settings import SegmentalOptions, SegmentalSystem
from sojourn.papers.kuhn.training import Production, train_segmental

LONGEST = 4


def segment_rows(states, first, lengths):
    """The row of the scores that each frame reads."""
    rows = []
    for state, length in enumerate(lengths, first):
        initial, final = states.initial[state], states.final[state]
        rows += [3 * state] * initial + [3 * state + 1] * (length - initial - final) + [3 * state + 2] * final
    return rows


def word_score(scores, states, first, start, lengths):
    rows = segment_rows(states, first, lengths)
    frames = scores[rows, range(start, start + len(rows))].sum()
    return frames + sum(states.length_score[first + k, length] for k, length in enumerate(lengths))


@pytest.mark.parametrize("seed", range(5))
def test_forward_backward_equals_enumeration(seed):
    random = np.random.default_rng(seed)
    states, scores = (
        States(np.array([1, 2, 1]), np.array([2, 1, 1]), random.normal(size=(3, 8))),
        random.normal(size=(9, 14)),
    )
    splits = [each for each in itertools.product(range(3, 8), range(3, 8), range(2, 8)) if sum(each) == 14]
    totals, expected = (
        np.array([word_score(scores, states, 0, 0, each) for each in splits]),
        np.zeros((9, 14)),
    )
    for each, weight in zip(splits, np.exp(totals - logsumexp(totals)), strict=True):
        expected[segment_rows(states, 0, each), range(14)] += weight
    total, gamma = occupancy(cumulative(scores), states)
    assert total == pytest.approx(logsumexp(totals))
    np.testing.assert_allclose(gamma, expected, atol=1e-9)


def random_decoder(seed, score):
    """Three words of three states; the first two are a contrast group, and c follows only a."""
    random, ones = np.random.default_rng(seed), np.ones(9, np.int64)
    lengths, gaussians = (
        random.integers(2, LONGEST + 1, 3 * 6 * 3),
        (np.ones(27), np.zeros((27, 1)), np.ones((27, 1, 1))),
    )
    model = SegmentalModel(
        list("abc"),
        LONGEST,
        np.array([0, 0, 1]),
        np.arange(0, 10, 3),
        ones,
        ones,
        np.arange(9),
        *gaussians,
        np.full(3, 6),
        lengths,
    )
    return SegmentalDecoder(
        model, SegmentalOptions(follows=["c a"]), SegmentalSystem(score=score)
    ), random.normal(size=(27, 17))


def word_ends(decoder, scores, factors, exact):
    """By frame, the paths (score, tokens) that end a word there. Inexact, only each word's best goes on."""
    ends = {0: [(0.0, [])]}
    for end in range(1, scores.shape[1] + 1):
        ends[end] = []
        for word in range(3):
            paths = [
                (
                    total + word_score(scores, decoder.states, 3 * word, start, lengths),
                    [*tokens, (word, list(lengths))],
                )
                for lengths in itertools.product(range(2, LONGEST + 1), repeat=3)
                for start in [end - sum(lengths)]
                for total, tokens in ends.get(start, [])
                if not tokens or word != 2 or tokens[-1][0] == 0
            ]
            for total, tokens in paths if exact or not paths else [max(paths)]:
                ends[end].append(
                    (total + (0 if factors is None else factors[(word, *tokens[-1][1])]), tokens)
                )
    return ends


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "score", ["spectra", "probabilities", "lengths", "joint_lengths", "ratios", "joint_ratios"]
)
def test_each_search_equals_enumeration(seed, score):
    decoder, scores = random_decoder(seed, score)
    total, expected = max(word_ends(decoder, scores, decoder.factors, exact=decoder.factors is None)[17])
    found = decoder.search(scores)
    assert [(token.word, token.lengths) for token in found] == expected
    assert found[-1].rivals.max() == pytest.approx(total)
    assert total <= max(word_ends(decoder, scores, decoder.factors, exact=True)[17])[0] + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_the_secondary_test_only_renames_words_within_their_group(seed):
    decoder, scores = random_decoder(seed, "secondary")
    ends, end, expected = word_ends(decoder, scores, None, exact=False), 0, []
    for word, lengths in max(ends[17])[1]:
        end += sum(lengths)
        rivals = [
            (total + decoder.factors[(path[-1][0], *lengths)], path[-1][0]) for total, path in ends[end]
        ]
        expected.append((max(rival for rival in rivals if (rival[1] == 2) == (word == 2))[1], lengths))
    assert [(token.word, token.lengths) for token in decoder.search(scores)] == expected


def test_binomials_ranges_and_group_likelihoods():
    ranges = contrast.length_range(
        np.array([[8, 20], [12, 30], [13, 28]]), np.array([5, 6]), 40, expanded=True
    )
    assert ranges.tolist() == [[5, 10], [11, 26], [19, 40]]
    first, second = contrast.length_probabilities(ranges, 40)
    np.testing.assert_allclose(np.exp(first), stats.binom(14, 6 / 14, loc=5).pmf(np.arange(41)), atol=1e-12)
    likelihoods = np.exp(contrast.given_group([first, second, first], np.array([0, 0, 1])))
    assert likelihoods[0, 15] == pytest.approx(np.exp(first[15]) / (np.exp(first[15]) + np.exp(second[15])))
    assert likelihoods[:, 5].tolist() == [1, 0, 1]


def test_ratio_scores_do_not_change_when_all_lengths_are_scaled():
    lengths = np.random.default_rng(0).integers(4, 13, (30, 4))
    ranges = contrast.length_range(lengths, np.ones(4), 40, expanded=True)
    for scores in (
        contrast.joint_ratios(lengths, 40),
        *(contrast.ratio_probability(ranges, k, 40) for k in (0, 1)),
    ):
        np.testing.assert_allclose(scores[1:14, 1:14, 1:14], scores[3::3, 3::3, 3::3])
    assert contrast.joint_lengths(lengths, 40)[8, 8, 8] > contrast.joint_lengths(lengths, 40)[24, 24, 24]
    assert contrast.polar(np.array([10, 20, 30])) == pytest.approx([0.5 * np.cos(np.pi / 6), 0.25])
    model = fit_durations(SPEECH, DurationOptions(quantity="ratio", family="gaussian"))
    np.testing.assert_array_equal(
        model.score(HELD_OUT), model.score(replace(HELD_OUT, length=3 * HELD_OUT.length))
    )
    long, short = model.score(table(*([("w", [("B", 6), ("AE1", 20), (coda, 7)])] for coda in "DT")))
    assert long > short


@pytest.mark.parametrize("method", ["dp", "fb"])
def test_training_recovers_states_and_ties_them(method, tmp_path):
    random, productions, means = np.random.default_rng(0), {}, {"ata": [8, 6, 8], "atta": [8, 12, 8]}
    for word, average in means.items():
        marks = np.clip(random.normal(average, 1, (30, 3)).round().astype(int), 4, 16)
        frames = [
            np.repeat([[0, 9], [9, 0], [-9, -9]], row, axis=0) + random.normal(size=(row.sum(), 2))
            for row in marks
        ]
        productions[word] = [Production(*pair) for pair in zip(frames, marks, strict=True)]
    lexicon = {"ata": [Pronunciation(("a", "t", "a"))], "atta": [Pronunciation(("a", "t:", "a"))]}
    options = SegmentalOptions(other_segments=[1] * 6, longest=20)
    train_segmental(productions, lexicon, contrast_groups(lexicon), options, method).save(tmp_path)
    model = SegmentalModel.load(tmp_path)
    found = [lengths.mean(axis=0) for lengths in model.word_lengths()]
    np.testing.assert_allclose(found, list(means.values()), atol=0.7 if method == "dp" else 1.5)
    tied = model.tied()
    np.testing.assert_allclose(
        tied.means[4], np.average(model.means[[4, 13]], axis=0, weights=model.frames[[4, 13]])
    )
    np.testing.assert_array_equal(tied.covariances[:9], tied.covariances[9:])


def test_the_filter_bank_has_the_papers_bandwidths():
    hz = np.arange(5000.0)
    weights = channel_weights(hz)
    assert hz[weights.argmax(axis=0)].tolist() == list(range(300, 3001, 300))
    assert (weights >= 0.5).sum(axis=0)[[0, 2, 9]] == pytest.approx([300, 300, 1000], abs=1)


def test_japanese_readings_and_neighbours():
    script = runpy.run_path(str(REPOSITORY / "local/prepare_words_ja.py"))
    for spelling, reading, phones in [
        ("学校", "がっこう", "g a k: o:"),
        ("思う", "おもう", "o m o u"),
        ("出張", "しゅっちょう", "sh u ch: o:"),
        ("缶ビール", "かんびーる", "k a N b i: r u"),
        ("東京", "とうきょう", "t o: ky o:"),
    ]:
        assert script["pronounce"](spelling, reading) == tuple(phones.split())
    found = {" ".join(phones) for phones in script["neighbours"](("g", "a", "k:", "o:"))}
    assert found == {"g a k o:", "g a k: o"}
