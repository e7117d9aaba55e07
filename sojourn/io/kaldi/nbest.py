"""Kaldi's N-best lists: `text`, `ac_cost`, `lm_cost` and `lengths`, keyed `<utterance>-<rank>`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from sojourn.core.arrays import offsets_of
from sojourn.core.errors import InputError
from sojourn.core.segments import WORD
from sojourn.io.alignments.nbest import NBest
from sojourn.io.alignments.phone_labels import LabelledPhones, Names, Reading
from sojourn.io.kaldi.alignments import parse_lengths, read_symbols
from sojourn.io.regrouping import first_field, lines_by_id
from sojourn.io.text import Table, parse_number, table_of_lines


def _path(directory: Path, name: str) -> Path:
    for path in (directory / name, directory / f"{name}.gz"):
        if path.is_file():
            return path
    raise InputError(directory, f"has no {name} or {name}.gz", "Make it as docs/rescoring-kaldi.md shows")


def _ordered_keys(text: Table, others: list[Table]) -> list[tuple[str, int, str]]:
    for table in others:
        for key in sorted(text.keys() ^ table.keys())[:1]:
            has, lacks = (text, table) if key in text else (table, text)
            raise has.error(
                key, f"'{key}' is not in {lacks.path.name}", "Make all four files from the same lists"
            )
    keys = []
    for key in text:
        utterance, _, rank = key.rpartition("-")
        if not (utterance and rank.isdecimal()):
            raise text.error(
                key, f"'{key}' has no rank", "Use the keys <utterance>-<rank> of lattice-to-nbest"
            )
        keys.append((utterance, int(rank), key))
    if not keys:
        raise InputError(text.path, "holds no hypotheses", "Make the lists again")
    return sorted(keys)


def read_kaldi_nbest(directory: Path, reading: Reading) -> Iterator[NBest]:
    """Read the four files, plain or gzipped, in parts, in order of utterance and rank. Scores are costs negated."""

    @cache
    def symbols() -> dict[str, str]:
        places = (folder / "words.txt" for folder in (directory, directory.parent))
        return next((read_symbols(path) for path in places if path.is_file()), {})

    paths = [_path(directory, name) for name in ("text", "ac_cost", "lm_cost", "lengths")]
    for lines in lines_by_id(paths, lambda line: first_field(line).rpartition("-")[0]):
        yield _lists(directory, list(map(table_of_lines, paths, lines)), reading, symbols)


def _lists(
    directory: Path, tables: list[Table], reading: Reading, symbols: Callable[[], dict[str, str]]
) -> NBest:
    text, ac_cost, lm_cost, lengths = tables
    names, ranks, keys = map(list, zip(*_ordered_keys(text, [ac_cost, lm_cost, lengths]), strict=True))
    utterances = Names()
    place = {"utterance": np.array([utterances[name] for name in names]), "hypothesis": np.array(ranks) - 1}
    labelled = parse_lengths(lengths, keys)
    phones = replace(labelled.to_segments(reading), utterances=list(utterances), **place)

    # Phones without _B and _E cannot be matched to words, so the words get a table of their own:
    # a row each, after a silence that keeps an empty hypothesis in the table.
    vocabulary, strings = Names(), [text[key].split() for key in keys]
    spoken = np.array([vocabulary[word] for words in strings for word in words], np.int64)
    word_names = list(vocabulary)
    if word_names and all(map(str.isdecimal, word_names)):
        word_names = [symbols().get(name, name) for name in word_names]
    counts = np.array([len(words) for words in strings])
    token = np.insert(np.arange(len(spoken)), offsets_of(counts)[:-1], -1)
    rows = LabelledPhones(
        directory, keys, counts + 1, ["", "-"], (token >= 0) * 1, np.ones(len(token)), None, token
    )
    rows.word_names = np.array(word_names, object)[spoken].tolist()
    words = replace(rows.to_segments(Reading()), utterances=phones.utterances, **place)
    begins = ((phones.opens >= WORD) & phones.is_speech) | labelled.marked_beginnings(reading)
    if np.array_equal(phones.total(begins), counts):
        word = phones.word.copy()
        word[phones.is_speech] = words.word[words.is_speech][np.cumsum(begins)[phones.is_speech] - 1]
        phones = replace(phones, words=words.words, word=word)
    acoustic, lm = ([-parse_number(t[key], t.path, t.lines[key]) for key in keys] for t in (ac_cost, lm_cost))
    return NBest(phones, np.array(acoustic), np.array(lm), words)
