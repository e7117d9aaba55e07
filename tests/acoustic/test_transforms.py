import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.optimize import minimize

from sojourn.acoustic.gmm import Gmms, Posteriors
from sojourn.acoustic.transforms import (
    discriminants,
    row_stats,
    semi_tied,
    speaker_transforms,
    spliced,
    transformed,
)
from sojourn.core.arrays import sum_groups

RANDOM = np.random.default_rng(0)
GMMS = Gmms(np.arange(9), np.ones(8), RANDOM.normal(0, 3, (8, 3)), RANDOM.uniform(0.2, 3, (8, 3)))
PDFS = RANDOM.integers(8, size=6000)
CLEAN = (GMMS.means[PDFS] + np.sqrt(GMMS.variances[PDFS]) * RANDOM.normal(size=(6000, 3))).astype(np.float32)
WARP = np.column_stack([np.eye(3) + RANDOM.normal(0, 0.2, (3, 3)), [1, -2, 0.5]])
WARPED = transformed(CLEAN, WARP)


def estimate(frames):
    posteriors = Posteriors.of_alignment(PDFS[:frames])
    return speaker_transforms([row_stats(GMMS, WARPED, WARPED, posteriors)], 0)[0]


def test_fmllr_equals_a_general_optimiser_and_undoes_a_speaker():
    def cost(flat):
        matrix = flat.reshape(3, 4)
        misfit = (WARPED @ matrix[:, :3].T + matrix[:, 3] - GMMS.means[PDFS]) ** 2 / GMMS.variances[PDFS]
        return misfit.sum(axis=1).mean() / 2 - np.linalg.slogdet(matrix[:, :3])[1]

    np.testing.assert_allclose(estimate(6000).ravel(), minimize(cost, np.eye(3, 4).ravel()).x, atol=2e-3)
    np.testing.assert_allclose(transformed(WARPED, estimate(6000)), CLEAN, atol=0.25)


@pytest.mark.parametrize(("frames", "moved"), [(600, 12), (200, 6), (50, 3), (5, 0), (0, 0)])
def test_less_speech_gets_a_simpler_transform(frames, moved):
    assert (np.abs(estimate(frames) - np.eye(3, 4)) > 1e-5).sum() == moved


def test_mllt_turns_correlated_features_back():
    turned, posteriors = (CLEAN @ WARP[:, :3].T).astype(np.float32), Posteriors.of_alignment(PDFS)
    gmms = GMMS
    for _ in range(25):
        gmms = gmms.reestimated(gmms.accumulate(turned, posteriors)[0], np.zeros(3))
        matrix = semi_tied(
            row_stats(gmms, turned, turned, posteriors), gmms, gmms.accumulate(turned, posteriors)[0]
        )
        turned = (turned @ matrix.T).astype(np.float32)
    assert max(np.abs(np.corrcoef(turned[pdf == PDFS].T) - np.eye(3)).max() for pdf in range(8)) < 0.15


def test_lda_equals_scipys_generalised_eigenvectors():
    features = WARPED.astype(float)
    sums = sum_groups(np.column_stack([features, np.ones(6000)]), PDFS, 8)
    centres = (sums[:, :3] / sums[:, 3:])[PDFS]
    expected = eigh(np.cov(centres.T, bias=True), np.cov((features - centres).T, bias=True))[1].T[::-1][:2]
    np.testing.assert_allclose(
        np.abs(discriminants(sums, features.T @ features, 2)), np.abs(expected), atol=1e-4
    )
    assert spliced(np.arange(3.0)[:, None], 1).tolist() == [[0, 0, 1], [0, 1, 2], [1, 2, 2]]
