"""Compiled loops of diagonal GMMs.

A Gaussian's log-likelihood is the dot product of its packed row with [x, x squared, 1], so scoring
is a matrix product followed by a log-sum-exp over each mixture.
"""

import numpy as np

from sojourn.arrays import Array
from sojourn.compiled import vector_kernel

# A block of scores of this size stays in the L2 cache between the product and the sum.
GAUSSIANS_AT_ONCE = 192
FRAMES_AT_ONCE = 512
LEAST_POSTERIOR = 1e-5


@vector_kernel
def _exp(x: np.float32) -> np.float32:
    """exp(x) for x <= 0, to 1e-6 absolute, in a form that vectorises: (Taylor series of x / 16) ** 16."""
    one = np.float32(1)
    y = max(x, np.float32(-16)) * np.float32(1 / 16)
    series = np.float32(1 / 24) + y * (np.float32(1 / 120) + y * np.float32(1 / 720))
    series = one + y * (one + y * (np.float32(1 / 2) + y * (np.float32(1 / 6) + y * series)))
    series *= series
    series *= series
    series *= series
    return series * series


@vector_kernel
def _log_sum_rows(block: Array, first: int, last: int, out: Array, total: Array) -> None:
    frames = len(out)
    for t in range(frames):
        out[t] = block[first, t]
        total[t] = 0
    if last - first == 1:
        return
    for row in range(first + 1, last):
        for t in range(frames):
            out[t] = max(out[t], block[row, t])
    for row in range(first, last):
        for t in range(frames):
            total[t] += _exp(block[row, t] - out[t])
    for t in range(frames):
        out[t] += np.log(total[t])


@vector_kernel
def score_frames(packed: Array, first_gaussian: Array, pdfs: Array, features: Array, scores: Array) -> None:
    """Fill the rows `pdfs` of `scores` (pdf by frame)."""
    dimension, width = features.shape[1], packed.shape[1]
    room = GAUSSIANS_AT_ONCE
    for pdf in pdfs:
        room = max(room, first_gaussian[pdf + 1] - first_gaussian[pdf])
    chosen = np.empty((room, width), np.float32)
    total = np.empty(FRAMES_AT_ONCE, np.float32)
    for begin in range(0, len(features), FRAMES_AT_ONCE):
        frames = min(FRAMES_AT_ONCE, len(features) - begin)
        expanded = np.ones((width, frames), np.float32)
        for d in range(dimension):
            for t in range(frames):
                expanded[d, t] = features[begin + t, d]
                expanded[dimension + d, t] = features[begin + t, d] ** 2
        block = np.empty((room, frames), np.float32)
        done = 0
        while done < len(pdfs):
            rows, stop = 0, done
            while stop < len(pdfs):
                low, high = first_gaussian[pdfs[stop]], first_gaussian[pdfs[stop] + 1]
                if rows + high - low > room:
                    break
                for gaussian in range(low, high):
                    source, target = packed[gaussian], chosen[rows]
                    for d in range(width):
                        target[d] = source[d]
                    rows += 1
                stop += 1
            np.dot(chosen[:rows], expanded, block[:rows])
            row = 0
            for pdf in pdfs[done:stop]:
                size = first_gaussian[pdf + 1] - first_gaussian[pdf]
                _log_sum_rows(block, row, row + size, scores[pdf, begin : begin + frames], total)
                row += size
            done = stop


@vector_kernel
def accumulate(
    packed: Array,
    first_gaussian: Array,
    features: Array,
    frames: Array,
    pdfs: Array,
    weights: Array,
    stats: Array,
) -> float:
    """Add weighted [x, x squared, 1] to each Gaussian's row of `stats`. Returns the log-likelihood."""
    dimension, width = features.shape[1], packed.shape[1]
    expanded = np.ones(width, np.float32)
    posterior = np.empty(len(packed), np.float32)
    log_likelihood = 0.0
    for i in range(len(frames)):
        frame = features[frames[i]]
        for d in range(dimension):
            expanded[d] = frame[d]
            expanded[dimension + d] = frame[d] ** 2
        low, high = first_gaussian[pdfs[i]], first_gaussian[pdfs[i] + 1]
        best = np.float32(-np.inf)
        for gaussian in range(low, high):
            row, score = packed[gaussian], np.float32(0)
            for d in range(width):
                score += row[d] * expanded[d]
            posterior[gaussian] = score
            best = max(best, score)
        total = np.float32(0)
        for gaussian in range(low, high):
            posterior[gaussian] = _exp(posterior[gaussian] - best)
            total += posterior[gaussian]
        log_likelihood += weights[i] * (best + np.log(total))
        for gaussian in range(low, high):
            if posterior[gaussian] > LEAST_POSTERIOR * total:
                target, weight = stats[gaussian], np.float64(weights[i] * posterior[gaussian] / total)
                for d in range(width):
                    target[d] += weight * expanded[d]
    return log_likelihood
