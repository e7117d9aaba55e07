"""ARPA n-gram files of any order."""

import math
import re
from pathlib import Path

from sojourn.core.errors import InputError
from sojourn.io.text import read_lines, write_lines

BEGIN, END = "<s>", "</s>"
IMPOSSIBLE = -99.0

# Each n-gram's log10 probability and back-off weight.
NGrams = dict[tuple[str, ...], tuple[float, float]]

_COUNT = re.compile(r"ngram\s+(\d+)\s*=\s*(\d+)")
_SECTION = re.compile(r"\\(\d+)-grams:")


def read_arpa(path: Path) -> NGrams:
    """Each n-gram's log10 probability and back-off weight, checked against the counts that the file declares."""
    lines = list(read_lines(path))
    # A preamble may imitate the format, so the model starts at the last \data\ with a count after it.
    starts = [
        i for i, (_, line) in enumerate(lines[:-1]) if line == "\\data\\" and _COUNT.match(lines[i + 1][1])
    ]
    if not starts:
        raise InputError(path, "has no '\\data\\' line followed by 'ngram 1=<count>'", "Give an ARPA file")
    declared: dict[int, tuple[int, int]] = {}
    found: dict[int, int] = {}
    ngrams: NGrams = {}
    order = 0
    for number, line in lines[starts[-1] + 1 :]:
        if line == "\\end\\":
            break
        if line[0] == "\\" and (section := _SECTION.fullmatch(line)):
            order = int(section[1])
        elif not order and (count := _COUNT.match(line)):
            declared[int(count[1])] = int(count[2]), number
        else:
            words, scores = _parse_entry(line, order, path, number)
            if "<S>" in line or "</S>" in line:  # a file that was put in capitals
                words = tuple(word.lower() if word.lower() in (BEGIN, END) else word for word in words)
            if words in ngrams:
                raise InputError(path, f"'{' '.join(words)}' is listed twice", "Remove one of them", number)
            ngrams[words] = scores
            found[order] = found.get(order, 0) + 1
    for order, (total, number) in declared.items():
        if found.get(order, 0) != total:
            problem = f"declares {total} {order}-grams but holds {found.get(order, 0)}"
            raise InputError(
                path, problem, "Copy the file again if it was cut short, or mend the count", number
            )
    if (END,) not in ngrams:
        raise InputError(path, f"has no unigram {END}", "Build the model with sentence ends")
    return ngrams


def arpa_words(ngrams: NGrams) -> set[str]:
    """The unigrams' words, less <s> and </s>."""
    return {key[0] for key in ngrams if len(key) == 1} - {BEGIN, END}


def _parse_entry(
    line: str, order: int, path: Path, number: int
) -> tuple[tuple[str, ...], tuple[float, float]]:
    fields = line.split()
    try:
        if order and order < len(fields) <= order + 2:
            probability = float(fields[0])
            backoff = float(fields[-1]) if len(fields) == order + 2 else 0.0
            if probability + backoff < math.inf:
                return tuple(fields[1 : order + 1]), (max(probability, IMPOSSIBLE), max(backoff, IMPOSSIBLE))
    except ValueError:
        pass
    cure = f"Write a log10 probability, {order or 'n'} word(s) and an optional back-off weight"
    raise InputError(path, f"'{line[:60]}' is no entry of this section", cure, number)


def write_arpa(path: Path, ngrams: NGrams) -> None:
    """Write each order's n-grams sorted, leaving out back-off weights of 0."""
    orders = range(1, max(map(len, ngrams)) + 1)
    sections = [sorted(words for words in ngrams if len(words) == order) for order in orders]
    lines = ["\\data\\", *(f"ngram {order}={len(section)}" for order, section in enumerate(sections, 1))]
    for order, section in enumerate(sections, 1):
        lines += ["", f"\\{order}-grams:"]
        for words in section:
            probability, backoff = ngrams[words]
            lines.append(f"{probability:.6f}\t{' '.join(words)}" + (f"\t{backoff:.6f}" if backoff else ""))
    write_lines(path, [*lines, "", "\\end\\"])
