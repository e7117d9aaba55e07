"""Durations and their ratios, weighed within a group of words that differ in quantity.

Kuhn and Ojamaa, "Scores for Connected Recognition of Words Differing in Distinctive Quantity",
sections 4 and 10 to 15. `lengths` is always a word's training productions by its states.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from sojourn.core.arrays import Array
from sojourn.duration.families import ROUNDING_VARIANCE, binomial_log_probability

EXPANDED = (0.5, 1.5)
# The binomial of a ratio counts in these steps.
RATIO_STEPS = 100


def length_range(lengths: Array, shortest: Array, longest: int, expanded: bool) -> Array:
    """(3, states): each state's minimum, average and maximum, in frames. Section 4 widens the observed range.

    `lengths` is (productions, states), and `shortest` (states,).
    """
    low, high = lengths.min(axis=0), lengths.max(axis=0)
    if expanded:
        low, high = np.ceil(EXPANDED[0] * low), np.floor(EXPANDED[1] * high)
    low = np.clip(low, shortest, longest)
    high = np.clip(high, low, longest)
    return np.array([low, np.clip(lengths.mean(axis=0), low, high), high])


def allowed(ranges: Array, longest: int) -> Array:
    """(states, longest + 1), by length from 0: a score of 0 within `ranges` (3, states), and -inf outside."""
    frames = np.arange(longest + 1)
    return np.where((ranges[0, :, None] <= frames) & (frames <= ranges[2, :, None]), 0.0, -np.inf)


def length_probabilities(ranges: Array, longest: int) -> Array:
    """Section 10: the natural log of P(d | i, w), (states, longest + 1) by length from 0. `ranges` is (3, states)."""
    least, mean, most = ranges[:, :, None]
    return binomial_log_probability(least, mean, most, np.arange(longest + 1))


def given_group(scores: Sequence[Array], groups: Array) -> list[Array]:
    """Sections 11 and 13: each word's probability over the sum for its contrast group.

    `scores` has natural logs for each word, of one shape within a group, as has the result. `groups` is (words,).
    """
    totals = {
        group: logsumexp([scores[w] for w in np.flatnonzero(groups == group).tolist()], axis=0)
        for group in set(groups)
    }
    return [
        own - np.where(np.isfinite(totals[group]), totals[group], 0)
        for own, group in zip(scores, groups, strict=True)
    ]


def ratios(last_three: Array) -> Array:
    """(..., 2): section 13's two ratios, from lengths (..., 3)."""
    first, second, third = np.moveaxis(last_three, -1, 0)
    return np.stack([first / (first + second), (first + second) / (first + second + third)], axis=-1)


def polar(last_three: Array) -> Array:
    """Section 15, condition 6: the point with ratio 2 as its radius and ratio 1 as its share of a right angle.

    From lengths (..., 3) to x and y, (..., 2).
    """
    angle, radius = np.moveaxis(ratios(last_three) * [np.pi / 2, 1], -1, 0)
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)


def _all_triples(longest: int) -> Array:
    """Indexed by three lengths. A length of 0 never occurs, and is filled as 1."""
    return np.maximum(np.moveaxis(np.indices((longest + 1,) * 3), 0, -1), 1)


def _gaussian(samples: Array, points: Array, least_variance: float) -> Array:
    centred = samples - samples.mean(axis=0)
    covariance = centred.T @ centred / len(samples) + least_variance * np.eye(samples.shape[1])
    offset = points - samples.mean(axis=0)
    return -0.5 * (
        ((offset @ np.linalg.inv(covariance)) * offset).sum(axis=-1)
        + np.linalg.slogdet(2 * np.pi * covariance)[1]
    )


def joint_lengths(lengths: Array, longest: int) -> Array:
    """Condition 4: a Gaussian over the last three lengths, fitted to `lengths` (productions, states).

    Returns natural-log densities, (longest + 1, longest + 1, longest + 1), indexed by those lengths in frames.
    """
    return _gaussian(lengths[:, -3:], _all_triples(longest), ROUNDING_VARIANCE)


def joint_ratios(lengths: Array, longest: int) -> Array:
    """Conditions 6 and 7: a Gaussian over the transformed ratios. Shapes and units are as in `joint_lengths`."""
    return _gaussian(polar(lengths[:, -3:]), polar(_all_triples(longest)), ROUNDING_VARIANCE / RATIO_STEPS**2)


def ratio_probability(ranges: Array, which: int, longest: int) -> Array:
    """Section 12: a binomial whose extremes have the numerator at one end of its range, the rest at the other.

    `ranges` is (3, states), and `which` ratio is 0 or 1. Returns natural logs, indexed as in `joint_lengths`.
    """
    low, average, high = ranges[:, -3:]
    in_numerator = np.arange(3) <= which
    corners = np.array([np.where(in_numerator, low, high), average, np.where(in_numerator, high, low)])
    least, mean, most = RATIO_STEPS * ratios(corners)[:, which]
    steps = np.rint(RATIO_STEPS * ratios(_all_triples(longest))[..., which]).astype(np.int64)
    return binomial_log_probability(np.floor(least), mean, np.ceil(most), np.arange(RATIO_STEPS + 1))[steps]
