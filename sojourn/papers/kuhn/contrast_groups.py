"""Contrast groups: words that differ only in the length of their sounds."""

from pathlib import Path

from sojourn.core.errors import InputError
from sojourn.io.text import read_lines
from sojourn.lang.lexicon import Lexicon
from sojourn.lang.phones import split_stress, without_length


def contrast_groups(lexicon: Lexicon, path: Path | None = None) -> dict[str, list[str]]:
    """Each word's group, itself included, from the file if there is one and else from the lexicon.

    A file has a group on each line. A word's is the line that starts with it, or else the first that has it.
    """
    if path is None or not path.is_file():
        alike: dict[tuple[str, ...], list[str]] = {}
        for word in sorted(lexicon):
            alike.setdefault(
                tuple(without_length(split_stress(p)[0]) for p in lexicon[word][0].phones), []
            ).append(word)
        return {word: group for group in alike.values() for word in group}
    groups: dict[str, list[str]] = {}
    for number, line in read_lines(path):
        for word in (words := line.split()):
            if word not in lexicon:
                raise InputError(
                    path, f"'{word}' is not in the lexicon", "Add it there, or remove it here", number
                )
            groups.setdefault(word, sorted(words))
        groups[words[0]] = sorted(words)
    return {word: groups.get(word, [word]) for word in lexicon}
