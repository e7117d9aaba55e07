"""Families of duration distributions. Each fits and evaluates many classes at once."""

from typing import Protocol

import numpy as np

from sojourn.arrays import Array
from sojourn.settings import DurationOptions

# Rounding to frames alone gives this variance, so no fit is allowed to be sharper.
ROUNDING_VARIANCE = 1 / 12


class Family(Protocol):
    def __init__(self, options: DurationOptions) -> None: ...

    def fit(self, classes: Array, values: Array, count: int) -> Array:
        """A row of parameters for each of `count` classes, all of which have values."""

    def log_density(self, parameters: Array, values: Array) -> Array:
        """Log-density of each row of `parameters` at each value, up to a constant per row."""


def _class_means(classes: Array, values: Array, count: int) -> Array:
    return np.bincount(classes, values, count) / np.bincount(classes, minlength=count)


class _Parametric:
    def __init__(self, options: DurationOptions) -> None:
        pass


class Gamma(_Parametric):
    """Shape and scale, by Minka's closed form for maximum likelihood (within 1.5%)."""

    def fit(self, classes: Array, values: Array, count: int) -> Array:
        mean = _class_means(classes, values, count)
        gap = np.maximum(np.log(mean) - _class_means(classes, np.log(values), count), 1e-9)
        shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
        shape = np.minimum(shape, mean**2 / ROUNDING_VARIANCE)
        return np.column_stack([shape, mean / shape])

    def log_density(self, parameters: Array, values: Array) -> Array:
        shape, scale = parameters.T[..., None]
        return (shape - 1) * np.log(values) - values / scale


class LogNormal(_Parametric):
    """Mean and variance of the log."""

    def fit(self, classes: Array, values: Array, count: int) -> Array:
        mean = _class_means(classes, np.log(values), count)
        variance = _class_means(classes, (np.log(values) - mean[classes]) ** 2, count)
        return np.column_stack([mean, np.maximum(variance, ROUNDING_VARIANCE / np.exp(2 * mean))])

    def log_density(self, parameters: Array, values: Array) -> Array:
        mean, variance = parameters.T[..., None]
        return -np.log(values) - (np.log(values) - mean) ** 2 / (2 * variance)


class Parzen:
    """A histogram over frames, smoothed by a Gaussian window."""

    def __init__(self, options: DurationOptions) -> None:
        self.width = options.parzen_width

    def fit(self, classes: Array, values: Array, count: int) -> Array:
        frames = np.maximum(np.rint(values), 1).astype(np.int64)
        longest = int(frames.max())
        histogram = np.bincount(classes * longest + frames - 1, minlength=count * longest)
        return histogram.reshape(count, longest).astype(np.float32)

    def log_density(self, parameters: Array, values: Array) -> Array:
        centres = np.arange(1, parameters.shape[1] + 1)[:, None]
        window = np.exp(-0.5 * ((values - centres) / self.width) ** 2)
        return np.log(parameters @ window + 1e-300)


FAMILIES: dict[str, type[Family]] = {"gamma": Gamma, "lognormal": LogNormal, "parzen": Parzen}
