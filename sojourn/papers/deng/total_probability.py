"""The forward algorithm over many small graphs at once. Only what would underflow is lost."""

import numpy as np

from sojourn.acoustic.transitions import Transitions
from sojourn.core.arrays import Array
from sojourn.core.compiled import vector_kernel
from sojourn.search.graph import Graph

# Nats below a frame's best pdf. It keeps products of probabilities within double precision.
LEAST_LIKELIHOOD = -200.0


@vector_kernel
def _forward(
    first_arc: Array,
    target: Array,
    weight: Array,
    loop: Array,
    pdf: Array,
    states: Array,
    start: int,
    likelihood: Array,
    alpha: Array,
    following: Array,
) -> float:
    """Equation 6 of Deng, Lennig and Mermelstein, rescaled at each frame. Returns the log of the scales."""
    scale = 0.0
    for arc in range(first_arc[start], first_arc[start + 1]):
        following[target[arc]] += weight[arc]
    for t in range(len(likelihood)):
        total = 0.0
        for state in states:
            alpha[state] = following[state] * likelihood[t, pdf[state]]
            following[state] = 0.0
            total += alpha[state]
        if total == 0:
            return -np.inf
        scale += np.log(total)
        for state in states:
            alpha[state] /= total
            if alpha[state] > 1e-200:
                following[state] += alpha[state] * loop[state]
                for arc in range(first_arc[state], first_arc[state + 1]):
                    following[target[arc]] += alpha[state] * weight[arc]
    return scale


def total_log_probability(graph: Graph, transitions: Transitions, scores: Array) -> Array:
    """(starts,): for each start, the natural log of the summed probability of all its paths.

    `scores` is (pdfs, frames), in natural logs. Every row of it is read.
    """
    arcs, states = graph.arcs, len(graph.pdf)
    source = np.repeat(np.arange(len(graph.final_score)), np.diff(graph.first_arc))
    leave = (1 - transitions.loop)[:, None] * transitions.branch
    weight = np.exp(arcs["score"]) * np.where(
        source < states, leave[graph.pdf[np.minimum(source, states - 1)], arcs["move"]], 1
    )
    best = scores.max(axis=0).astype(float)
    likelihood = np.exp(np.maximum(scores.T - best[:, None], LEAST_LIKELIHOOD), order="C")
    target, loop, (alpha, following) = (
        arcs["target"].astype(np.uint32),
        transitions.loop[graph.pdf],
        np.zeros((2, states)),
    )
    pdf, order = graph.pdf.astype(np.uint32), np.argsort(graph.owner, kind="stable").astype(np.uint32)
    parts = np.split(order, np.searchsorted(graph.owner[order], np.arange(1, len(graph.starts))))
    scales = [
        _forward(graph.first_arc, target, weight, loop, pdf, part, start, likelihood, alpha, following)
        for start, part in zip(graph.starts.tolist(), parts, strict=True)
    ]
    ending = np.bincount(
        graph.owner, alpha * np.exp(graph.final_score[:states]) * leave[graph.pdf, 0], len(parts)
    )
    with np.errstate(divide="ignore"):
        return np.log(ending) + scales + best.sum()
