"""Compiled loops of diagonal GMMs.

A Gaussian's log-likelihood is the dot product of its packed row with [x, x squared, 1], so scoring
is a matrix product followed by a log-sum-exp over each mixture.
"""

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.compiled import vector_helper, vector_kernel

# A block of scores of this size stays in the L2 cache between the product and the sum.
GAUSSIANS_AT_ONCE = 192
FRAMES_AT_ONCE = 512
LEAST_POSTERIOR = 1e-4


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


@vector_helper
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
def fill_scores(packed: Array, first_gaussian: Array, pdfs: Array, features: Array, scores: Array) -> None:
    """Fill the rows `pdfs` of `scores` (pdfs, frames) with natural logs. `features` is (frames, dimensions).

    `packed` and `first_gaussian` are those of `Gmms`.
    """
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


@vector_helper
def _expand(frame: Array, expanded: Array) -> None:
    for d in range(len(frame)):
        expanded[d] = frame[d]
        expanded[len(frame) + d] = frame[d] ** 2


@vector_helper
def _share_out(packed: Array, low: int, high: int, expanded: Array, posterior: Array) -> float:
    """Fill in the posteriors of one mixture's Gaussians. Returns its log-likelihood."""
    best = np.float32(-np.inf)
    for gaussian in range(low, high):
        score = np.float32(0)
        for d in range(len(expanded)):
            score += packed[gaussian, d] * expanded[d]
        posterior[gaussian] = score
        best = max(best, score)
    total = np.float32(0)
    for gaussian in range(low, high):
        posterior[gaussian] = _exp(posterior[gaussian] - best)
        total += posterior[gaussian]
    for gaussian in range(low, high):
        posterior[gaussian] /= total
    return best + np.log(total)


@vector_kernel
def accumulate(
    packed: Array,
    first_gaussian: Array,
    scored: Array,
    summed: Array,
    frames: Array,
    pdfs: Array,
    weights: Array,
    stats: Array,
) -> float:
    """Add weighted [x, x squared, 1] of `summed` to each Gaussian's row. Returns the log-likelihood of `scored`.

    Both are (frames, dimensions), and `stats` has the shape of `packed`. `frames`, `pdfs` and `weights` are the
    (entries,) columns of `Posteriors`.
    """
    expanded, posterior = np.ones(packed.shape[1], np.float32), np.empty(len(packed), np.float32)
    log_likelihood = 0.0
    for i in range(len(frames)):
        low, high = first_gaussian[pdfs[i]], first_gaussian[pdfs[i] + 1]
        _expand(scored[frames[i]], expanded)
        log_likelihood += weights[i] * _share_out(packed, low, high, expanded, posterior)
        _expand(summed[frames[i]], expanded)
        for gaussian in range(low, high):
            if posterior[gaussian] > LEAST_POSTERIOR:
                weight = weights[i] * posterior[gaussian]
                for d in range(len(expanded)):
                    stats[gaussian, d] += weight * expanded[d]
    return log_likelihood


@vector_kernel
def mix_rows(
    packed: Array,
    rows: Array,
    first_gaussian: Array,
    features: Array,
    frames: Array,
    pdfs: Array,
    weights: Array,
) -> Array:
    """For each entry, the `rows` of its pdf's Gaussians, averaged by their posteriors under `packed`.

    `rows` is (gaussians, columns), `features` (frames, dimensions), and the result (entries, columns).
    `frames`, `pdfs` and `weights` are the columns of `Posteriors`; each average is scaled by its weight.
    """
    expanded, posterior = np.ones(packed.shape[1], np.float32), np.empty(len(packed), np.float32)
    mixed = np.zeros((len(frames), rows.shape[1]), np.float32)
    for i in range(len(frames)):
        low, high = first_gaussian[pdfs[i]], first_gaussian[pdfs[i] + 1]
        _expand(features[frames[i]], expanded)
        _share_out(packed, low, high, expanded, posterior)
        for gaussian in range(low, high):
            weight = np.float32(weights[i]) * posterior[gaussian]
            for d in range(rows.shape[1]):
                mixed[i, d] += weight * rows[gaussian, d]
    return mixed
