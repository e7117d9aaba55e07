"""Speaking rate, after Anastasakos, Schwartz and Shu, section 3."""

import numpy as np

from sojourn.arrays import Array


def local_rate(observed: Array, expected: Array, sequence: Array, window: int) -> Array:
    """Equation 3: observed over expected length, summed over `window` segments to each side.

    Above 1 is slow. The window is cut off at the ends of a sequence.
    """
    place, edges = np.arange(len(sequence)), np.searchsorted(sequence, np.arange(sequence.max(initial=0) + 2))
    first, last = (
        np.maximum(place - window, edges[sequence]),
        np.minimum(place + window + 1, edges[sequence + 1]),
    )
    observed_sums, expected_sums = (np.cumsum(np.append(0.0, values)) for values in (observed, expected))
    return (observed_sums[last] - observed_sums[first]) / (expected_sums[last] - expected_sums[first])


def cluster_edges(rate: Array, clusters: int) -> Array:
    """Section 3.1: the rates that part clusters of equal count."""
    return np.quantile(rate, np.arange(1, clusters) / clusters)


def rate_slope(observed: Array, expected: Array, rate: Array) -> float:
    """The alpha of equation 4, by least squares. Each context's expected length is its own beta."""
    x, y = np.log(rate) - np.log(rate).mean(), np.log(observed / expected)
    return float(x @ y / max(x @ x, 1e-12))
