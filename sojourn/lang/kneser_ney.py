"""Interpolated Kneser-Ney n-grams (Chen and Goodman, 1998, section 2.7), in back-off form."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from sojourn.formats.arpa import BEGIN, END, IMPOSSIBLE, NGrams

# For text too small, or too repetitive, to estimate a discount from.
DEFAULT_DISCOUNT = 0.75


def _counts(
    sentences: Iterable[Sequence[str]], known: set[str], order: int
) -> list[Counter[tuple[str, ...]]]:
    """By order: plain counts at the top and after <s>, and elsewhere the number of distinct words before."""
    counts: list[Counter[tuple[str, ...]]] = [Counter() for _ in range(order + 1)]
    for sentence in sentences:
        history: tuple[str, ...] = (BEGIN,)
        for word in (*(word for word in sentence if word not in (BEGIN, END)), END):
            # An unknown word is not counted, and hides the words before it.
            history = (*history, word)[-order:] if word in known else ()
            counts[len(history)][history] += 1
    for size in range(order, 1, -1):
        counts[size - 1].update(key[1:] for key in counts[size])
    return counts


def estimate(sentences: Iterable[Sequence[str]], vocabulary: Iterable[str], order: int) -> NGrams:
    """A model of `vocabulary`, whose unseen words share the mass that discounting frees."""
    known = {*vocabulary, END}
    counts = _counts(sentences, known, order)
    probability: dict[tuple[str, ...], float] = {(): 1 / len(known)}
    backoff: dict[tuple[str, ...], float] = {}
    for size in range(1, order + 1):
        times = Counter(counts[size].values())
        discount = times[1] / (times[1] + 2 * times[2]) if times[1] and times[2] else DEFAULT_DISCOUNT
        total: Counter[tuple[str, ...]] = Counter()
        for key, count in counts[size].items():
            total[key[:-1]] += count
        kinds = Counter(key[:-1] for key in counts[size])
        backoff |= {history: discount * kinds[history] / total[history] for history in total}
        for key in [(word,) for word in known] if size == 1 else counts[size]:
            own = max(counts[size][key] - discount, 0) / max(total[key[:-1]], 1)
            probability[key] = own + backoff.get(key[:-1], 1) * probability[key[1:]]
    ngrams = {
        key: (math.log10(value), math.log10(backoff.get(key, 1))) for key, value in probability.items() if key
    }
    return {**ngrams, (BEGIN,): (IMPOSSIBLE, math.log10(backoff.get((BEGIN,), 1)))}
