"""Compiled loops of tuning. Imported only where needed: starting numba costs more than a rescoring."""

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.compiled import kernel, vector_kernel


@kernel
def edit_distances(
    words: Array, first_word: Array, reference: Array, first_reference: Array, which: Array
) -> Array:
    """(hypotheses,): each one's edit distance in words from the reference that `which` (hypotheses,) indexes.

    `words` and `reference` are word ids end to end, with the offsets `first_word` (hypotheses + 1,) and
    `first_reference` (references + 1,).
    """
    distances = np.empty(len(which), np.int32)
    row = np.empty(len(reference) + 1, np.int32)
    for index in range(len(which)):
        truth = reference[first_reference[which[index]] : first_reference[which[index] + 1]]
        for j in range(len(truth) + 1):
            row[j] = j
        for word in words[first_word[index] : first_word[index + 1]]:
            diagonal = row[0]
            row[0] += 1
            for j in range(len(truth)):
                best = min(diagonal + (word != truth[j]), row[j] + 1, row[j + 1] + 1)
                diagonal, row[j + 1] = row[j + 1], best
        distances[index] = row[len(truth)]
    return distances


@vector_kernel
def count_grid(first: Array, errors: Array, features: Array, outer: Array, inner: Array) -> Array:
    """(outer points, inner points): the errors under the sum of each pair. A point is a column of weights.

    `features` is (hypotheses, scores), `errors` is (hypotheses,), and `first` (utterances + 1,) has the offsets
    into both. `outer` and `inner` are (scores, points).
    """
    counts = np.zeros((outer.shape[1], inner.shape[1]), np.int32)
    best, chosen = np.empty(inner.shape[1], np.float32), np.empty(inner.shape[1], np.int32)
    for utterance in range(len(first) - 1):
        rows = features[first[utterance] : first[utterance + 1]]
        wrong = errors[first[utterance] : first[utterance + 1]]
        coarse, fine = np.dot(rows, outer), np.dot(rows, inner)
        highest = np.empty(len(rows), np.float32)
        for hypothesis in range(len(rows)):
            highest[hypothesis] = (fine[hypothesis] - fine[0]).max()
        for point in range(outer.shape[1]):
            best[:] = -np.inf
            for hypothesis in range(len(rows)):
                offset, row, count = coarse[hypothesis, point], fine[hypothesis], wrong[hypothesis]
                if offset + highest[hypothesis] < coarse[0, point]:
                    continue  # it beats the first hypothesis nowhere
                for cell in range(len(best)):
                    score = offset + row[cell]
                    chosen[cell] = count if score > best[cell] else chosen[cell]
                    best[cell] = max(score, best[cell])
            total = counts[point]
            for cell in range(len(best)):
                total[cell] += chosen[cell]
    return counts
