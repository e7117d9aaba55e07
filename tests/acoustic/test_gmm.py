import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from sojourn.acoustic.gmm import Gmms, Posteriors, mixture_sizes
from sojourn.acoustic.topology import ergodic, left_to_right
from sojourn.acoustic.transitions import Transitions
from sojourn.core.arrays import offsets_of


def test_scores_match_scipy():
    random, sizes = np.random.default_rng(0), [1, 3, 250, 7]
    weights = np.concatenate([random.dirichlet(np.ones(size)) for size in sizes])
    means, deviations = random.normal(size=(len(weights), 5)), random.uniform(0.5, 2, (len(weights), 5))
    gmms = Gmms(offsets_of(sizes), weights, means, deviations**2)
    features = random.normal(0, 2, (600, 5)).astype(np.float32)
    each = np.log(weights) + norm.logpdf(features[:, None], means, deviations).sum(axis=2)
    expected = np.array([logsumexp(part, axis=1) for part in np.split(each, np.cumsum(sizes)[:-1], axis=1)])
    np.testing.assert_allclose(gmms.score(features), expected, atol=1e-3)
    np.testing.assert_allclose(gmms.score(features, np.array([1, 3]))[[1, 3]], expected[[1, 3]], atol=1e-3)


def test_splitting_and_em_recover_a_mixture_and_never_lose_likelihood():
    random = np.random.default_rng(0)
    features = np.concatenate([random.normal(-3, 1, (3000, 1)), random.normal(2, 0.5, (1000, 1))]).astype(
        np.float32
    )
    gmms = Gmms.flat(1, features.mean(axis=0), features.var(axis=0)).split(np.array([2]), random)
    totals = []
    for _ in range(60):
        stats, total = gmms.accumulate(features, Posteriors.of_alignment(np.zeros(4000, int)))
        gmms = gmms.reestimated(stats, np.array([1e-3]))
        totals.append(total)
    assert np.diff(totals).min() > -0.01
    found = sorted(zip(gmms.means[:, 0], gmms.variances[:, 0], gmms.weights, strict=True))
    np.testing.assert_allclose(found, [(-3, 1, 0.75), (2, 0.25, 0.25)], atol=0.06)


def test_variances_are_floored_and_unseen_pdfs_keep_their_model():
    gmms = Gmms.flat(2, np.zeros(2), np.ones(2))
    stats, _ = gmms.accumulate(np.full((10, 2), 4, np.float32), Posteriors.of_alignment(np.zeros(10, int)))
    updated = gmms.reestimated(stats, np.array([0.1, 0.2]))
    np.testing.assert_allclose(updated.variances, [[0.1, 0.2], [1, 1]])
    np.testing.assert_allclose(updated.means, [[4, 4], [0, 0]])


def test_gaussians_go_where_the_data_are():
    assert mixture_sizes(np.array([16e4, 1e4, 30, 0]), 32, 0.25, 20).tolist() == [20, 10, 1, 1]
    assert mixture_sizes(np.array([100.0, 45]), 1000, 0.25, 20).tolist() == [5, 2]


def test_transitions_follow_the_counts():
    taken = np.array([[0, 30, 10], [0, 0, 2], [50, 0, 0]])
    updated = Transitions.initial(left_to_right(3, skips=True)).reestimated(np.array([160, 2, 50]), taken)
    assert updated.loop == pytest.approx([0.75, 0.75, 0.01])
    assert updated.branch[0] == pytest.approx([0, 0.75, 0.25])


def test_ergodic_silence_is_kaldis():
    assert [np.flatnonzero(row).tolist() for row in ergodic(5)] == [
        [1, 2, 3],
        [2, 3, 4],
        [1, 3, 4],
        [1, 2, 4],
        [0],
    ]
