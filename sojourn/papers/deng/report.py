"""The paper's part of a report: vowel lengths by allophone (Table I), and the measures of ranked lists."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import ttest_ind

from sojourn.core.arrays import Array
from sojourn.core.segments import WORD, Segments
from sojourn.lang.lexicon import Lexicon
from sojourn.lang.phone_set import PhoneSet
from sojourn.lang.phones import is_speech_phone
from sojourn.lang.syllables import Syllabifier
from sojourn.papers.deng import ranks
from sojourn.papers.deng.allophones import CLASSES, classify
from sojourn.papers.deng.settings import AllophoneOptions
from sojourn.report.page import Analysis


def vowel_classes_of(phones: Segments, syllabify: Syllabifier) -> Array:
    """(2, rows of speech): the phoneme of each row of a table by phone, and its class if it is a vowel."""
    speech = phones.is_speech
    words = np.split(
        np.array(phones.phones, object)[phones.phone[speech]],
        np.flatnonzero(phones.opens[speech] >= WORD)[1:],
    )
    known = {
        word: classify(word, syllabify)
        if all(map(is_speech_phone, word))
        else [(phone, "") for phone in word]
        for word in set(map(tuple, words))
    }
    return np.array([pair for word in words for pair in known[tuple(word)]]).T


def vowel_table(segments: Segments, syllabify: Syllabifier) -> list[dict[str, Any]]:
    """A row per vowel: each class's mean, deviation and count, and Student's t-test of each with the next."""
    phones = segments.by_phone
    speech, (phoneme, kind) = phones.is_speech, vowel_classes_of(phones, syllabify)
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


def vowel_analysis(segments: Segments, lexicon: Lexicon, options: AllophoneOptions) -> Analysis:
    """The paper's Table I, from these alignments."""
    text = (
        "From the training alignments. The expected order is: one syllable, open or with a voiced coda; one "
        "syllable with a voiceless coda; more syllables. For schwa, read two syllables for one."
    )
    rows = vowel_table(segments, Syllabifier(lexicon, PhoneSet(options.phone_set)))
    return Analysis("Vowel lengths by class", text, rows)


def rank_analysis(parts: Iterable[tuple[str, str, Path, Collection[str]]]) -> Analysis:
    """From a set's name, a system, its directory of hypotheses and the set's utterances, for each row."""
    text = (
        "The margin is the right word's log-probability less that of the best wrong one. Averages are "
        "over the words that the short list held."
    )
    rows = [
        {"set": name, "system": system, **ranks.summarise_ranks(directory, utterances)}
        for name, system, directory, utterances in parts
        if (directory / ranks.FILE).is_file()
    ]
    return Analysis("Ranks and margins", text, rows)
