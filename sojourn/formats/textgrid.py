"""Praat TextGrids, in the long and the short text form."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from sojourn.errors import InputError
from sojourn.formats.phone_labels import LabelledPhones, Names, Reading
from sojourn.formats.text import read_bytes, read_text, write_lines

Interval = tuple[float, float, str]

# Both forms are the same stream of strings and free-standing numbers; all else is decoration.
_TOKEN = re.compile(r'"((?:[^"]|"")*)"|(?<![^\s=])(-?\.?\d[\d.]*(?:[eE][-+]?\d+)?)(?!\S)|![^\n]*')
# WebMAUS keeps its phones in MAU, and whole words in ORT-MAU and KAN-MAU.
_PHONE_TIER = re.compile(r"(?!(?:ort|kan)-mau$)(.*?)[\s_-]*(?:phone(?:me)?s?|segments?|mau)", re.IGNORECASE)
_WORD_TIER = re.compile(r"(.*?)[\s_-]*(?:words?|ort(?:-mau)?)", re.IGNORECASE)
_SAVE_AGAIN = "Save it from Praat again, as a text file"


def read_textgrid(path: Path) -> list[tuple[str, list[Interval]]]:
    """The interval tiers, with their names."""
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
    tiers, (_, _, count) = [], (number(), number(), number())
    for _ in range(int(count)):
        kind, name, _, _, size = take(1), take(1), number(), number(), int(number())
        if kind == "IntervalTier":
            tiers.append((name.strip(), [(number(), number(), take(1).strip()) for _ in range(size)]))
        else:
            for _ in range(size):
                number(), take(1)
    return tiers


def _speaker_tiers(path: Path) -> Iterator[tuple[str, list[Interval], list[Interval]]]:
    """Each speaker's phones and words. Montreal Forced Aligner names them 'phones' or 'anna - phones'."""
    tiers = read_textgrid(path)
    words = {match[1]: intervals for name, intervals in tiers if (match := _WORD_TIER.fullmatch(name))}
    phones = [(match[1], intervals) for name, intervals in tiers if (match := _PHONE_TIER.fullmatch(name))]
    if not phones or len(dict(phones)) < len(phones):
        problem = f"has no single phone tier among: {', '.join(name for name, _ in tiers)}"
        raise InputError(path, problem, "Name one 'phones', or one for each speaker '<speaker> - phones'")
    for speaker, intervals in phones:
        yield speaker if len(phones) > 1 else "", _without_gaps(path, intervals), words.get(speaker, [])


def _without_gaps(path: Path, intervals: list[Interval]) -> list[Interval]:
    filled: list[Interval] = []
    for start, end, label in sorted(intervals):
        gap = start - filled[-1][1] if filled else 0
        if gap < -1e-3 or end < start:
            raise InputError(path, f"has phones that overlap at {start:g} s", "Mend the tier in Praat")
        filled += [(start - gap, start, "")] * (gap > 1e-3) + [(start, end, label)]
    return filled


def read_textgrids(source: Path, files: Mapping[str, Path], reading: Reading) -> LabelledPhones:
    """A sequence for each speaker of each file. A phone belongs to the word that holds its midpoint."""
    labels, names, parts = Names(), [], []
    word_names: list[str] = []
    for name, path in sorted(files.items()):
        for speaker, phones, words in _speaker_tiers(path):
            if not phones:
                continue
            times = np.array([interval[:2] for interval in phones])
            start, end = reading.frames(times).T
            words = sorted(interval for interval in words if interval[2])
            token = np.searchsorted([interval[0] for interval in words], times.mean(axis=1), "right") - 1
            inside = times.mean(axis=1) <= np.array([*(interval[1] for interval in words), -np.inf])[token]
            label = [labels[interval[2]] for interval in phones]
            parts.append(
                (label, np.maximum(end - start, 1), start, np.where(inside, token + len(word_names), -1))
            )
            word_names += [interval[2] for interval in words]
            names.append("_".join(f"{name} {speaker}".split()))
    if not parts:
        raise InputError(source, "holds no phones", "Give TextGrids with a filled phone tier")
    phone, length, start, token = map(np.concatenate, zip(*parts, strict=True))
    counts = np.array([len(part[0]) for part in parts])
    return LabelledPhones(
        source, names, counts, list(labels), phone, length, start, token if word_names else None, word_names
    )


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def write_textgrid(path: Path, tiers: Mapping[str, Sequence[Interval]], seconds: float) -> None:
    """Write the long form. Praat wants each tier covered, so gaps get empty intervals."""
    lines = [
        'File type = "ooTextFile"',
        'Object class = "TextGrid"',
        "",
        "xmin = 0",
        f"xmax = {round(seconds, 6)}",
    ]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, intervals) in enumerate(tiers.items(), 1):
        covered, reached = [], 0.0
        for begin, finish, label in [*sorted(intervals), (seconds, seconds, "")]:
            start, end = max(round(begin, 6), reached), round(finish, 6)
            covered += [(reached, start, "")] * (start > reached) + [(start, end, label)] * (end > start)
            reached = max(start, end)
        lines += [
            f"    item [{number}]:",
            '        class = "IntervalTier"',
            f"        name = {_quoted(name)}",
        ]
        lines += [
            "        xmin = 0",
            f"        xmax = {round(seconds, 6)}",
            f"        intervals: size = {len(covered)}",
        ]
        for index, (start, end, label) in enumerate(covered, 1):
            lines += [
                f"        intervals [{index}]:",
                f"            xmin = {start}",
                f"            xmax = {end}",
            ]
            lines.append(f"            text = {_quoted(label)}")
    write_lines(path, lines)
