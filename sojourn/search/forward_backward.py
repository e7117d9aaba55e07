"""Sums over all the paths that a forward pass kept, for plain HMMs."""

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.compiled import kernel
from sojourn.search.lengths import Lengths
from sojourn.search.workspace import NONE, Memory


@kernel
def sum_paths(arcs: Array, lengths: Lengths, memory: Memory, end: int, taken: Array) -> tuple[float, Array]:
    """Returns the log of the total probability, and each token's posterior.

    Adds to `taken[pdf, move]` the expected number of times that each move is made.

    The posteriors are (end - 1,), of tokens 1 to `end` - 1.
    """
    tokens, links = memory.tokens, memory.links
    alpha, beta = np.full(end + 1, -np.inf), np.full(end + 1, -np.inf)
    alpha[0], beta[end] = 0.0, 0.0
    # From being in the source to being in the target. A plain token's exit is its best plus leaving.
    weight = np.empty(tokens[end + 1].first_link)
    for index in range(1, end + 1):
        token = tokens[index]
        if token.previous != NONE:
            alpha[index] = alpha[token.previous] + lengths.stay[token.pdf, 0] + token.emission
        for link in range(token.first_link, tokens[index + 1].first_link):
            source = links[link].source
            weight[link] = links[link].score - (tokens[source].best if source else 0.0)
            alpha[index] = np.logaddexp(alpha[index], alpha[source] + weight[link])
    for index in range(end, 0, -1):
        token = tokens[index]
        if beta[index] == -np.inf:
            continue
        if token.previous != NONE:
            stay = lengths.stay[token.pdf, 0] + token.emission
            beta[token.previous] = np.logaddexp(beta[token.previous], beta[index] + stay)
        for link in range(token.first_link, tokens[index + 1].first_link):
            source, onward = links[link].source, weight[link] + beta[index]
            beta[source] = np.logaddexp(beta[source], onward)
            if source:
                move = 0 if links[link].arc == NONE else arcs[links[link].arc].move
                taken[tokens[source].pdf, move] += np.exp(alpha[source] + onward - alpha[end])
    return alpha[end], np.exp(alpha[1:end] + beta[1:end] - alpha[end])
