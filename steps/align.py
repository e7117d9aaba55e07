"""Force-align a corpus with a trained model: TextGrids, CTM, frame counts and the segment table."""

import logging
from argparse import Namespace
from dataclasses import asdict
from functools import partial

from sojourn.acoustic.model import AcousticModel
from sojourn.errors import InputError
from sojourn.formats.alignment_exports import EXPORTS, export_alignments
from sojourn.formats.dropped import check_dropped, write_dropped
from sojourn.formats.output import staged
from sojourn.formats.store import write_json
from sojourn.lang.completion import GUESSED_FILE
from sojourn.recipe.inputs import read_speech
from sojourn.recipe.plan import model_directory
from sojourn.recipe.shared_work import add_job_arguments, is_split, shared_out
from sojourn.recipe.step import Step
from sojourn.recognizer.alignment import align_share, write_alignments
from sojourn.recognizer.found import Found
from sojourn.recognizer.new_speech import FEATURES, has_features, with_features, with_words
from sojourn.settings import AlignOptions

log = logging.getLogger("sojourn")


def main(arguments: Namespace) -> None:
    model, out = AcousticModel.load(model_directory(arguments.model)), arguments.out
    data = read_speech(arguments, model.features)
    pdfs, inputs = model.tree.pdf_count, [arguments.corpus, arguments.lexicon]
    model, data, words = with_words(model, data, arguments.lexicon, arguments.unknown_words)
    total = len(data.utt2spk) + len(data.dropped)
    if is_split(arguments) and not has_features(data, model):
        raise InputError(
            arguments.corpus, "lacks the model's features", "Run 'sojourn make-features' before --nj"
        )
    if not arguments.job:
        # On their own, since they are most wanted when the rest fails.
        with staged(out, editable=[GUESSED_FILE], inputs=inputs) as scratch:
            words.write(scratch)
        if words.guessed:
            log.info("guessed the pronunciations of %d words; see %s", len(words.guessed), out / GUESSED_FILE)
    check_dropped(data.dropped, total, data.path)
    with staged(out, [*EXPORTS, f"{FEATURES}/*"], EXPORTS, inputs) as scratch:
        data = with_features(data, model, scratch, out, arguments.workers)
        search = partial(align_share, model, data, arguments.align, arguments.workers)
        records = shared_out(arguments, lambda share: [search(share).record()])
        nbest, failures = Found.total(map(Found.of_record, records)).checked(data)
        segments = nbest.segments
        check_dropped(data.dropped | failures, total, arguments.corpus)
        write_alignments(model, segments, scratch, out, pdfs)
        if not arguments.no_exports:
            export_alignments(segments, data, scratch)
        write_json(scratch / "options.json", {"align": asdict(arguments.align)})
        write_dropped(data.dropped | failures, scratch, out, unused=data.unused)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("corpus", "a Kaldi data directory, or a folder of audio with .lab or .txt files")
    step.path("model", "a model directory, or an experiment's")
    step.path("out", "the alignment directory to write")
    step.path("--lexicon", "further words, in the model's phones")
    step.unknown_words()
    step.allow_pipes()
    step.add_argument("--no-exports", action="store_true", help="write no TextGrids, CTM or frame counts")
    step.settings("align", AlignOptions)
    step.threads()
    add_job_arguments(step)
    step.run(main)
