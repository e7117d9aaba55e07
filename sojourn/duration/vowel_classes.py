"""Vowel lengths by durational allophone: Table I of Deng, Lennig and Mermelstein."""

from typing import Any

import numpy as np
from scipy.stats import ttest_ind

from sojourn.formats.segments import WORD, Segments
from sojourn.lang.allophones import CLASSES, classify
from sojourn.lang.syllables import Syllabifier


def vowel_table(segments: Segments, syllabify: Syllabifier) -> list[dict[str, Any]]:
    """A row per vowel: each class's mean, deviation and count, and Student's t-test of each with the next."""
    phones = segments.by_phone
    speech = phones.is_speech
    words = np.split(
        np.array(phones.phones, object)[phones.phone[speech]],
        np.flatnonzero(phones.opens[speech] >= WORD)[1:],
    )
    known = {spelling: classify(spelling, syllabify) for spelling in set(map(tuple, words))}
    phoneme, kind = np.array([pair for word in words for pair in known[tuple(word)]]).T
    length, rows = phones.length[speech] * 1000 * phones.frame_shift, []
    for vowel in np.unique(phoneme[kind != ""]).tolist():
        samples = [length[(phoneme == vowel) & (kind == name)] for name in CLASSES]
        row: dict[str, Any] = {"vowel": vowel}
        for name, sample in zip(CLASSES, samples, strict=True):
            mean, spread = (round(sample.mean()), round(sample.std(ddof=1))) if len(sample) > 1 else ("", "")
            row |= {f"{name}_ms": mean, f"{name}_sd": spread, f"{name}_n": len(sample)}
        complete = min(map(len, samples)) > 1
        for name, longer, shorter in zip(
            ("p_voiced_voiceless", "p_voiceless_poly"), samples, samples[1:], strict=False
        ):
            testable = min(len(longer), len(shorter)) > 1 and np.ptp(longer) + np.ptp(shorter) > 0
            row[name] = f"{ttest_ind(longer, shorter).pvalue:.2g}" if testable else ""
        in_order = complete and samples[0].mean() > samples[1].mean() > samples[2].mean()
        rows.append(row | {"order_holds": "yes" if in_order else "no" if complete else "too few"})
    return rows
