"""Aligning a corpus as a user has it, and writing the alignment directory."""

import logging
from dataclasses import asdict, replace
from pathlib import Path

from sojourn.acoustic.model import AcousticModel
from sojourn.core.errors import InputError
from sojourn.core.parallel import Workers
from sojourn.core.segments import Segments
from sojourn.corpora.datadir import DataDir
from sojourn.inference.alignment.aligner import align_portion
from sojourn.inference.alignment.exports import EXPORTS, export_alignments, write_alignments
from sojourn.inference.found import Found
from sojourn.inference.settings import AlignOptions
from sojourn.inference.speech import FEATURES, has_features, list_losses, with_features, with_words
from sojourn.io.dropped import check_dropped
from sojourn.io.job_files import UNSPLIT, Jobs
from sojourn.io.output import staged, staged_or_temporary
from sojourn.io.store import write_json
from sojourn.lang.pronunciation.completion import GUESSED_FILE
from sojourn.search.frame_scores import StoredScores

log = logging.getLogger(__name__)


def align_corpus(
    data: DataDir,
    model: AcousticModel,
    out: Path | None,
    options: AlignOptions,
    workers: Workers,
    *,
    lexicon: Path | None = None,
    unknown_words: str = "guess",
    stored: StoredScores | None = None,
    exports: bool = True,
    jobs: Jobs = UNSPLIT,
) -> Segments:
    """The segment table, with a row per HMM state. Features are computed if the data lacks the model's."""
    pdfs, source, inputs = model.tree.pdf_count, data.path, [data.path, lexicon]
    model, data, words = with_words(model, data, lexicon, unknown_words)
    if stored:
        data, stored = stored.covered(data), replace(stored, added_pdfs=model.tree.pdf_count - pdfs)
    total = len(data.utt2spk) + len(data.dropped)
    if jobs.total and not has_features(data, model.features):
        raise InputError(source, "lacks the model's features", "Run 'sojourn make-features' before --nj")
    if out and not jobs.number:
        # On their own, since they are most wanted when the rest fails.
        with staged(out, editable=[GUESSED_FILE], inputs=inputs) as scratch:
            words.write(scratch)
        if words.guessed:
            log.info("guessed the pronunciations of %d words; see %s", len(words.guessed), out / GUESSED_FILE)
    check_dropped(data.dropped, total, source)
    with staged_or_temporary(out, [*EXPORTS, f"{FEATURES}/*"], EXPORTS, inputs) as scratch:
        data = with_features(data, model.features, scratch, out or scratch, workers)
        records = jobs.records(
            out, lambda portion: [align_portion(model, data, options, workers, portion, stored).record()]
        )
        found = Found.total(map(Found.of_record, records))
        check_dropped(data.dropped | found.dropped, total, source)
        segments = found.checked(data)[0].segments
        if out:
            write_alignments(model, segments, scratch, out, pdfs)
            if exports:
                export_alignments(segments, data, scratch)
            write_json(scratch / "options.json", {"align": asdict(options)})
        list_losses(data.dropped | found.dropped, data, scratch, out)
    return segments
