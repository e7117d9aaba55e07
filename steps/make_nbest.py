"""Decode to N-best lists of distinct word strings, each with its segmentation."""

from argparse import Namespace
from dataclasses import asdict

from sojourn.formats.datadir import DataDir
from sojourn.formats.dropped import write_dropped
from sojourn.formats.nbest import TIME_FILE
from sojourn.formats.output import staged
from sojourn.formats.store import write_json
from sojourn.lang import contrasts
from sojourn.parallel import Share
from sojourn.recipe.inputs import read_featured
from sojourn.recipe.shared_work import add_job_arguments, shared_out
from sojourn.recipe.step import Step
from sojourn.recognizer.contrast_lists import contrast_lists
from sojourn.recognizer.decoding import Decoder, load_with_lm
from sojourn.recognizer.found import Found
from sojourn.settings import DecodeOptions


def search(arguments: Namespace, data: DataDir, share: Share) -> Found:
    model, lm = load_with_lm(arguments.model, arguments.lm)
    if arguments.decode.contrasts:
        groups = contrasts.contrast_groups(model.lang.lexicon, arguments.lm / contrasts.FILE)
        return contrast_lists(model, lm, data, groups, arguments.workers, share)
    return Decoder(model, lm, arguments.decode).find(data, share.of(data.utterances), arguments.workers)


def main(arguments: Namespace) -> None:
    data = read_featured(arguments.data, transcribed=arguments.decode.contrasts)
    records = shared_out(arguments, lambda share: [search(arguments, data, share).record()])
    found = Found.total(map(Found.of_record, records))
    nbest, dropped = found.checked(data, widen=False)
    with staged(arguments.out) as scratch:
        nbest.save(scratch)
        write_json(scratch / "options.json", {"decode": asdict(arguments.decode)})
        write_json(scratch / TIME_FILE, round(found.seconds, 2))
        write_dropped(dropped, scratch, arguments.out)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features")
    step.path("model", "a model directory")
    step.path("lm", "a compiled language model's directory")
    step.path("out", "the N-best directory to write")
    step.settings("decode", DecodeOptions)
    step.threads()
    add_job_arguments(step)
    step.run(main)
