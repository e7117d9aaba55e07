"""Word errors."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import kaldialign
import numpy as np

from sojourn.core.arrays import Array, offsets_of
from sojourn.core.errors import InputError
from sojourn.core.segments import Segments
from sojourn.corpora.datadir import Transcripts
from sojourn.evaluate.homophones import Homophones
from sojourn.io.text import read_rows, read_table, write_lines, write_table, write_tsv
from sojourn.lang.text.spelling import Speller

GAP = "***"


class ErrorCounts(NamedTuple):
    """Counts for each utterance, in sorted order: all are (utterances,). `words` are the reference's."""

    utterances: list[str]
    words: Array
    insertions: Array
    deletions: Array
    substitutions: Array

    @property
    def errors(self) -> Array:
        """(utterances,): insertions, deletions and substitutions together."""
        return self.insertions + self.deletions + self.substitutions

    def of(self, utterances: Collection[str]) -> "ErrorCounts":
        """The counts of only these utterances."""
        kept = np.array([name in utterances for name in self.utterances])
        return ErrorCounts(
            [name for name in self.utterances if name in utterances], *(c[kept] for c in self[1:])
        )


def read_references(path: Path, hypotheses: Iterable[Segments]) -> Transcripts:
    """Transcripts, with each word spelled as the hypotheses spell it."""
    words, names = set[str](), set[str]()
    for table in hypotheses:
        words.update(table.words)
        names.update(table.utterances)
    speller = Speller(words)
    return {
        name: speller.reference(text, loosely=False) for name, text in read_table(path, ids=names).items()
    }


def count_errors(references: Transcripts, hypotheses: Transcripts) -> ErrorCounts:
    """An utterance without a hypothesis counts as all deleted."""
    names = sorted(references)
    edits = [
        # kaldialign divides by the reference's length.
        kaldialign.edit_distance(["", *references[name]], ["", *hypotheses.get(name, ())])
        for name in names
    ]
    words = np.array([len(references[name]) for name in names])
    return ErrorCounts(
        names, words, *(np.array([edit[kind] for edit in edits]) for kind in ("ins", "del", "sub"))
    )


def align_words(reference: Sequence[str], hypothesis: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs of a reference word and a hypothesis word, with the fewest edits. GAP stands for a missing one."""
    return kaldialign.align(list(reference), list(hypothesis), GAP) if reference or hypothesis else []


def write_scored(
    directory: Path,
    hypotheses: Transcripts,
    references: Transcripts | None,
    homophones: Homophones | None = None,
    by_place: bool = False,
) -> None:
    """Write `text`, and with references `errors.tsv` and the aligned words in `per_utt`."""
    directory.mkdir(parents=True, exist_ok=True)
    names = sorted({*hypotheses, *(references or ())})
    write_table(directory / "text", {name: " ".join(hypotheses.get(name, ())) for name in names})
    if references is None:
        return
    hypotheses = homophones.forgiven(hypotheses, references) if homophones else hypotheses
    counts = count_errors(references, hypotheses)
    if by_place:  # each hypothesis word answers one reference word, so nothing is inserted or deleted
        right = np.array(
            [sum(map(str.__eq__, references[name], hypotheses.get(name, ()))) for name in counts.utterances]
        )
        counts = ErrorCounts(counts.utterances, counts.words, 0 * right, 0 * right, counts.words - right)
    write_tsv(directory / "errors.tsv", dict(zip(("utt", "words", "ins", "del", "sub"), counts, strict=True)))
    lines = []
    for name in counts.utterances:
        pairs = align_words(references[name], hypotheses.get(name, ()))
        for side, label in enumerate(("ref", "hyp")):
            words = (pair[side].ljust(max(map(len, pair))) for pair in pairs)
            lines.append(" ".join([name, label, *words]).rstrip())
    write_lines(directory / "per_utt", lines)


def read_error_counts(directory: Path) -> ErrorCounts:
    """The counts in the errors.tsv that `write_scored` left in a directory."""
    names, *counts = zip(*(row.values() for row in read_rows(directory / "errors.tsv")), strict=True)
    return ErrorCounts(list(names), *np.array(counts, np.int64))


def hypothesis_errors(segments: Segments, references: Transcripts) -> Array:
    """(sequences,): the word errors of every sequence of a table."""
    from sojourn.evaluate.kernels import edit_distances

    missing = [name for name in segments.utterances if name not in references]
    if missing:
        problem = f"lack {len(missing)} utterances that have hypotheses, such as '{missing[0]}'"
        raise InputError("the references", problem, "Give the transcripts of the same set")
    ids = {word: index for index, word in enumerate(segments.words)}
    truths = [[ids.get(word, -1) for word in references[name]] for name in segments.utterances]
    reference = np.array([word for truth in truths for word in truth], np.int32)
    words, first_word = segments.word_strings()
    first_reference = offsets_of([len(truth) for truth in truths])
    which = segments.utterance.astype(np.int64)
    return edit_distances(words.astype(np.int32), first_word, reference, first_reference, which)
