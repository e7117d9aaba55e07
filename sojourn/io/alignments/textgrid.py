"""Praat TextGrids, in the long and the short text form.

praatio writes them. Its reader is not used: it takes a file that was cut short for a whole one, and names no line.
"""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.errors import InputError
from sojourn.io.alignments.phone_labels import LabelledPhones, Names, Reading
from sojourn.io.text import read_bytes, read_text

Interval = tuple[float, float, str]

# Both forms are the same stream of strings and free-standing numbers; all else is decoration.
_TOKEN = re.compile(r'"((?:[^"]|"")*)"|(?<![^\s=])(-?\.?\d[\d.]*(?:[eE][-+]?\d+)?)(?!\S)|![^\n]*')
# WebMAUS keeps its phones in MAU, and whole words in ORT-MAU and KAN-MAU.
_PHONE_TIER = re.compile(r"(?!(?:ort|kan)-mau$)(.*?)[\s_-]*(?:phone(?:me)?s?|segments?|mau)", re.IGNORECASE)
_WORD_TIER = re.compile(r"(.*?)[\s_-]*(?:words?|ort(?:-mau)?)", re.IGNORECASE)
_SAVE_AGAIN = "Save it from Praat again, as a text file"
# Times that differ by less are the same time, rounded twice.
SLACK_SECONDS = 1e-3
# A word's edge may lie this far inside a phone: tiers that were edited apart rarely meet exactly.
WORD_SLACK_SECONDS = 0.02
log = logging.getLogger(__name__)


def read_textgrid(path: Path) -> list[tuple[str, list[Interval]]]:
    """The interval tiers, with their names. Times are in seconds."""
    if read_bytes(path).startswith(b"ooBinaryFile"):
        raise InputError(path, "is a binary TextGrid", _SAVE_AGAIN)
    text = read_text(path)
    tokens = (match for match in _TOKEN.finditer(text) if match.lastindex)

    def take(kind: int) -> str:
        match = next(tokens, None)
        if match is None or match.lastindex != kind or (kind == 2 and match[2].count(".") > 1):
            problem = (
                "ends early"
                if match is None
                else f"has {match[0][:20]} for {'a number' if kind == 2 else 'a text'}"
            )
            raise InputError(
                path, problem, _SAVE_AGAIN, text.count("\n", 0, match.start() if match else None) + 1
            )
        return match[kind].replace('""', '"')

    def number() -> float:
        return float(take(2))

    if not take(1).startswith("ooTextFile") or take(1) != "TextGrid":
        raise InputError(path, "is no TextGrid", _SAVE_AGAIN, 1)
    tiers, (first, last, count) = [], (number(), number(), number())
    for _ in range(int(count)):
        kind, name, _, _, size = take(1), take(1), number(), number(), int(number())
        if kind == "IntervalTier":
            tiers.append((name.strip(), [(number(), number(), take(1).strip()) for _ in range(size)]))
        else:
            for _ in range(size):
                number(), take(1)
    if more := next(tokens, None):
        line = text.count("\n", 0, more.start()) + 1
        raise InputError(path, "has more tiers or intervals than its 'size' lines say", "Mend the size", line)
    for name, intervals in tiers:
        if any(
            label and (start < first - SLACK_SECONDS or end > last + SLACK_SECONDS)
            for start, end, label in intervals
        ):
            log.warning(
                "%s: the tier '%s' runs past the file's own %g to %g s; all of it is read",
                path,
                name,
                first,
                last,
            )
    return tiers


def _speaker_tiers(path: Path) -> Iterator[tuple[str, list[Interval], list[Interval]]]:
    """Each speaker's phones and words. Montreal Forced Aligner names them 'phones' or 'anna - phones'."""
    tiers = read_textgrid(path)
    phones, words = (
        [(match[1], name, intervals) for name, intervals in tiers if (match := pattern.fullmatch(name))]
        for pattern in (_PHONE_TIER, _WORD_TIER)
    )
    if not phones or len({speaker for speaker, *_ in phones}) < len(phones):
        problem = f"has no single phone tier among: {', '.join(name for name, _ in tiers)}"
        raise InputError(path, problem, "Name one 'phones', or one for each speaker '<speaker> - phones'")
    unpaired = {name for _, name, _ in words}
    for speaker, name, intervals in phones:
        own = [
            tier
            for tier in words
            if tier[0].casefold() == speaker.casefold() or len(phones) == len(words) == 1
        ]
        if len(own) > 1:
            problem = f"has the word tiers '{own[0][1]}' and '{own[1][1]}' for the tier '{name}'"
            raise InputError(path, problem, "Rename one of them")
        unpaired -= {tier[1] for tier in own}
        spoken = [word for tier in own for word in _without_gaps(path, *tier[1:]) if word[2]]
        yield speaker if len(phones) > 1 else "", _without_gaps(path, name, intervals), spoken
    for name in sorted(unpaired):
        log.warning("%s: the tier '%s' is not read, since no phone tier has its speaker's name", path, name)


def _without_gaps(path: Path, tier: str, intervals: list[Interval]) -> list[Interval]:
    filled: list[Interval] = []
    for start, end, label in sorted(intervals):
        gap = start - filled[-1][1] if filled else 0
        if gap < -SLACK_SECONDS or end < start:
            problem = f"has intervals that overlap or run backwards at {start:g} s of the tier '{tier}'"
            raise InputError(path, problem, "Mend the tier in Praat")
        filled += [(start - gap, start, "")] * (gap > SLACK_SECONDS) + [(start, end, label)]
    return filled


def _owners(times: Array, is_speech: Array, words: list[Interval], reading: Reading) -> tuple[Array, str]:
    """The word that holds each phone's midpoint, or -1; and the first way in which the tiers disagree."""
    starts, ends = np.array([*(word[:2] for word in words), (np.inf, -np.inf)]).T
    owner = np.searchsorted(starts, times.mean(axis=1), "right") - 1
    owner[times.mean(axis=1) > ends[owner]] = -1
    astride = (times[:, 0] < starts[owner] - WORD_SLACK_SECONDS) | (
        times[:, 1] > ends[owner] + WORD_SLACK_SECONDS
    )
    for row in np.flatnonzero(is_speech & astride)[: bool(words)]:
        place = "in no word" if owner[row] < 0 else "across the edge of its word"
        return owner, f"the phone at {times[row, 0]:g} s lies {place}"
    bare = (words[k] for k in np.setdiff1d(np.arange(len(words)), owner))
    return owner, next(
        (f"'{text}' at {start:g} s has no phone" for start, _, text in bare if not reading.is_silence(text)),
        "",
    )


def read_textgrids(source: Path, files: Mapping[str, Path], reading: Reading) -> LabelledPhones:
    """A sequence for each speaker of each file. A phone belongs to the word that holds its midpoint."""
    labels, names, parts = Names(), [], []
    word_names: list[str] = []
    quarrels: dict[Path, str] = {}
    for name, path in sorted(files.items()):
        for speaker, phones, words in _speaker_tiers(path):
            if not phones:
                continue
            times = np.array([interval[:2] for interval in phones])
            start, end = reading.frames(times).T
            label = [labels[interval[2]] for interval in phones]
            is_speech = ~np.array([reading.is_silence(interval[2]) for interval in phones])
            owner, quarrel = _owners(times, is_speech, words, reading)
            if quarrel:
                quarrels.setdefault(path, quarrel)
            parts.append(
                (label, np.maximum(end - start, 1), start, np.where(owner < 0, -1, owner + len(word_names)))
            )
            word_names += [interval[2] for interval in words]
            names.append("_".join(f"{name} {speaker}".split()))
    if quarrels:
        examples = "; ".join(f"{path}: {quarrel}" for path, quarrel in list(quarrels.items())[:5])
        log.warning(
            "the word and phone tiers disagree in %d files (%s). A phone counts to the word at its middle",
            len(quarrels),
            examples,
        )
    if not parts:
        raise InputError(source, "holds no phones", "Give TextGrids with a filled phone tier")
    phone, length, start, token = map(np.concatenate, zip(*parts, strict=True))
    counts = np.array([len(part[0]) for part in parts])
    return LabelledPhones(
        source, names, counts, list(labels), phone, length, start, token if word_names else None, word_names
    )


def write_textgrid(path: Path, tiers: Mapping[str, Sequence[Interval]], seconds: float) -> None:
    """Write the long form, with empty intervals in the gaps. Of two that overlap, the later is cut short."""
    from praatio.textgrid import IntervalTier, Textgrid

    grid, last = Textgrid(), round(float(seconds), 6)
    for name, intervals in tiers.items():
        entries, reached = [], 0.0
        for begin, finish, label in sorted(intervals):
            start, end = max(round(float(begin), 6), reached), min(round(float(finish), 6), last)
            entries += [(start, end, label)] * (end > start)
            reached = max(start, end)
        grid.addTier(IntervalTier(name, entries, 0, last))
    grid.save(str(path), "long_textgrid", includeBlankSpaces=True)
