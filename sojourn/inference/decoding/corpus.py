"""Decoding a corpus as a user has it, and writing the directories of hypotheses."""

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from sojourn.core.parallel import Portion, Workers
from sojourn.corpora.datadir import DataDir, Transcripts, back_up_if_same
from sojourn.duration.base import DurationModel
from sojourn.evaluate.rescoring import ScoredLists, score_hypotheses
from sojourn.evaluate.tuning import Weights
from sojourn.evaluate.word_errors import write_scored
from sojourn.inference.decoding.decoder import Decoder
from sojourn.inference.decoding.duration_tables import Limits
from sojourn.inference.decoding.one_pass import OnePass
from sojourn.inference.found import Found
from sojourn.inference.settings import DecodeOptions
from sojourn.inference.speech import FEATURES, list_losses, with_features
from sojourn.io.alignments.nbest import TIME_FILE
from sojourn.io.dropped import write_dropped
from sojourn.io.job_files import UNSPLIT, Jobs
from sojourn.io.lattices import writing_lattices
from sojourn.io.output import staged, staged_or_temporary
from sojourn.io.store import write_json
from sojourn.search.frame_scores import StoredScores

# Makes the lists of one job's portion of the data.
ListMaker = Callable[[DataDir, Portion], Iterable[Found]]


log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Recogniser:
    """A decoder with duration models and tuned weights. With `limits`, the models go inside the search."""

    decoder: Decoder
    durations: Sequence[DurationModel]
    weights: Weights
    limits: Limits | None = None

    def transcribe(self, data: DataDir, workers: Workers) -> dict[str, list[str]]:
        """The best words of each utterance that has any hypothesis."""
        if self.limits:
            return OnePass(self.decoder, self.durations, self.limits, workers).transcribe(data, self.weights)
        nbest, _ = self.decoder.decode(data, workers)
        return ScoredLists(nbest.words, score_hypotheses(nbest, self.durations)).best_strings(self.weights)


def decode_corpus(
    data: DataDir,
    recogniser: Recogniser,
    out: Path | None,
    workers: Workers,
    stored: StoredScores | None = None,
) -> tuple[Transcripts, Transcripts]:
    """The hypotheses, and the references of the utterances that have a transcript."""
    decoder, data = recogniser.decoder.afresh(stored), stored.covered(data) if stored else data
    backed_up = back_up_if_same(data.path, out) if out else ()
    replaced = ["errors.tsv", "per_utt", f"{FEATURES}/*"]
    with staged_or_temporary(out, replaced, inputs=[data.path], backed_up=backed_up) as scratch:
        data = with_features(data, decoder.model.features, scratch, out or scratch, workers)
        hypotheses, references = (
            replace(recogniser, decoder=decoder).transcribe(data, workers),
            decoder.references(data),
        )
        if references and (unscored := sorted(data.utt2spk.keys() - references.keys())):
            log.warning(
                "%d utterances have no transcript, so they are not scored: %s",
                len(unscored),
                " ".join(unscored[:10]),
            )
        if out:
            write_scored(scratch, hypotheses, references or None)
        list_losses(data.dropped | decoder.failures, data, scratch, out)
    return hypotheses, references


def write_hypotheses(
    data: DataDir,
    make: ListMaker,
    out: Path,
    lattice_dir: Path | None,
    options: DecodeOptions,
    jobs: Jobs = UNSPLIT,
) -> None:
    """Write the N-best directory of a data directory that has features, and perhaps a directory of lattices."""
    records = jobs.records(
        out, lambda portion: (record for found in make(data, portion) for record in found.records())
    )
    with ExitStack() as stack:
        scratches = {folder: stack.enter_context(staged(folder)) for folder in (out, lattice_dir) if folder}
        add_lattice = stack.enter_context(writing_lattices(scratches[lattice_dir])) if lattice_dir else None
        parts = []
        for record in records:
            if "dropped" in record.facts:
                parts.append(Found.of_record(record))
            elif add_lattice:
                add_lattice(record)
        found = Found.total(parts)
        nbest, dropped = found.checked(data, widen=False)
        nbest.save(scratches[out])
        for folder, scratch in scratches.items():
            write_json(scratch / "options.json", {"decode": asdict(options)})
            write_json(scratch / TIME_FILE, round(found.seconds, 2))
            write_dropped(data.dropped | dropped, scratch, folder, warn=folder == out)
