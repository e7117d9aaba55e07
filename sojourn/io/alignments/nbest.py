"""N-best lists: a segment table with an acoustic and an LM score for each hypothesis."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.errors import InputError
from sojourn.core.segments import Segments, concatenate
from sojourn.io.alignments.segment_files import load_segments, save_segments
from sojourn.io.text import ROWS_AT_ONCE, read_text, write_lines

TIME_FILE = "seconds"  # of the processor, to make the lists


@dataclass(frozen=True)
class NBest:
    """An utterance's hypotheses lie together. Scores are (hypotheses,), in unweighted natural logs.

    `acoustic` includes the HMM's transitions; `lm` includes silence and pronunciation probabilities.
    """

    segments: Segments
    acoustic: Array
    lm: Array
    strings: Segments | None = None

    @property
    def words(self) -> Segments:
        """A row per word. It is a table of its own where the phones do not show the word boundaries."""
        return self.segments.by_word if self.strings is None else self.strings

    def keys(self) -> list[str]:
        """Each hypothesis's `<utterance>-<rank>`, with ranks from 1 as in Kaldi."""
        names, table = self.segments.utterances, self.segments
        pairs = zip(table.utterance.tolist(), table.hypothesis.tolist(), strict=True)
        return [f"{names[utterance]}-{rank + 1}" for utterance, rank in pairs]

    def save(self, directory: Path) -> None:
        """Write the segment table, beside the text files of Kaldi's nbest-to-linear."""
        save_segments(self.segments, directory)
        keys = self.keys()
        strings = (
            words
            for part in (self.strings or self.segments).parts(ROWS_AT_ONCE)
            for words in part.transcripts()
        )
        write_lines(
            directory / "text", (" ".join([key, *words]) for key, words in zip(keys, strings, strict=True))
        )
        for name, scores in (("ac_cost", self.acoustic), ("lm_cost", self.lm)):
            write_lines(directory / name, map("{} {:.4f}".format, keys, (-scores).tolist()))

    @classmethod
    def load(cls, directory: Path) -> "NBest":
        """Read a directory that `save` wrote."""
        segments = load_segments(directory)
        scores = []
        for name in ("ac_cost", "lm_cost"):
            costs = read_text(directory / name).split()[1::2]
            if len(costs) != len(segments.utterance):
                raise InputError(directory / name, "does not match the segment table", "Decode again")
            scores.append(-np.array(costs, float))
        return cls(segments, scores[0], scores[1])


def join_lists(lists: Sequence[NBest], widen: bool = True) -> NBest:
    """Lists end to end. Unless `widen`, the table's columns stay as narrow as they are."""
    return NBest(
        concatenate([part.segments for part in lists], widen),
        np.concatenate([part.acoustic for part in lists]),
        np.concatenate([part.lm for part in lists]),
        concatenate([part.words for part in lists]) if any(part.strings for part in lists) else None,
    )
