"""Linear prediction and the Itakura distance.

Frames are kept as log area ratios, which stay stable when they are interpolated or smoothed. librosa has
only Burg's method, and the paper uses the autocorrelation.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sojourn.core.arrays import Array

PREEMPHASIS = 0.95
# As if white noise lay this far below each frame, which keeps digital silence well conditioned.
NOISE_SHARE = 1e-6


def autocorrelation(frames: Array, order: int) -> Array:
    """(frames, order + 1): lags 0 to `order` of each row of `frames` (frames, samples), not normalised."""
    size = frames.shape[1]
    return np.column_stack(
        [np.einsum("ij,ij->i", frames[:, lag:], frames[:, : size - lag]) for lag in range(order + 1)]
    )


def _step_up(predictor: Array, reflection: Array) -> Array:
    longer = np.pad(predictor, ((0, 0), (0, 1)))
    return longer + reflection[:, None] * longer[:, ::-1]


def log_area_ratios(correlation: Array) -> Array:
    """(frames, order) from `correlation` (frames, order + 1): Levinson's recursion, for all frames at once."""
    predictor, error, reflections = np.ones((len(correlation), 1)), correlation[:, 0], []
    for order in range(1, correlation.shape[1]):
        reflections.append(-(predictor * correlation[:, order:0:-1]).sum(axis=1) / error)
        predictor, error = _step_up(predictor, reflections[-1]), error * (1 - reflections[-1] ** 2)
    return 2 * np.arctanh(np.column_stack(reflections))


def lpc_frames(samples: Array, length: int, shift: int, order: int) -> Array:
    """(frames, order): log area ratios of (samples,), in Hamming windows. `length` and `shift` are in samples."""
    emphasised = np.append(samples[:1], samples[1:] - PREEMPHASIS * samples[:-1]).astype(float)
    frames = sliding_window_view(np.pad(emphasised, (0, max(length - len(samples), 0))), length)[::shift]
    correlation = autocorrelation(frames * np.hamming(length), order)
    correlation[:, 0] = correlation[:, 0] * (1 + NOISE_SHARE) + 1e-6
    return log_area_ratios(correlation).astype(np.float32)


def predictors(ratios: Array) -> Array:
    """(frames, order + 1): the inverse filter 1, a1, ..., ap of each frame of `ratios` (frames, order)."""
    predictor = np.ones((len(ratios), 1))
    for reflection in np.tanh(ratios.T.astype(float) / 2):
        predictor = _step_up(predictor, reflection)
    return predictor


def as_reference(ratios: Array) -> Array:
    """With `as_test`, such that the Itakura distance is the log of a dot product.

    From log area ratios (frames, order) to (frames, order + 1).
    """
    terms = autocorrelation(predictors(ratios), ratios.shape[1])
    terms[:, 1:] *= 2
    return terms


def as_test(ratios: Array) -> Array:
    """Each frame's autocorrelation over its own prediction error: Levinson's recursion, backwards.

    From log area ratios (frames, order) to (frames, order + 1).
    """
    predictor, error, correlation = np.ones((len(ratios), 1)), np.ones(len(ratios)), np.ones((len(ratios), 1))
    for reflection in np.tanh(ratios.T.astype(float) / 2):
        following = -reflection * error - (predictor[:, 1:] * correlation[:, :0:-1]).sum(axis=1)
        correlation = np.column_stack([correlation, following])
        predictor, error = _step_up(predictor, reflection), error * (1 - reflection**2)
    return correlation / error[:, None]


def itakura(test: Array, reference: Array) -> Array:
    """log(a_R' R_T a_R / a_T' R_T a_T) for every pair of frames, from `as_test` and `as_reference`.

    Both are (frames, order + 1). The result is (test frames, reference frames), in natural logs.
    """
    products = (test @ reference.T).astype(np.float32)
    return np.log(np.maximum(products, 1, out=products), out=products)
