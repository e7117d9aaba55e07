"""Decode to N-best lists of distinct word strings, each with its segmentation."""

import time
from argparse import Namespace
from dataclasses import asdict

from sojourn.acoustic.model import AcousticModel
from sojourn.formats.datadir import read_data_dir
from sojourn.formats.dropped import write_dropped
from sojourn.formats.nbest import TIME_FILE
from sojourn.formats.output import staged
from sojourn.formats.store import write_json
from sojourn.lang import contrasts
from sojourn.lang.ngram import LanguageModel
from sojourn.recipe.step import Step
from sojourn.recognizer.contrast_lists import contrast_lists
from sojourn.recognizer.decoding import Decoder
from sojourn.settings import DecodeOptions


def main(arguments: Namespace) -> None:
    data, model = read_data_dir(arguments.data), AcousticModel.load(arguments.model)
    lm, started = LanguageModel.load(arguments.lm, model.lang.words), time.process_time()
    if arguments.decode.contrasts:
        groups = contrasts.contrast_groups(model.lang.lexicon, arguments.lm / contrasts.FILE)
        nbest, dropped = contrast_lists(model, lm, data, groups, arguments.workers)
        seconds = time.process_time() - started
    else:
        decoder = Decoder(model, lm, arguments.decode)
        (nbest, dropped), seconds = decoder.decode(data, arguments.workers), decoder.seconds
    with staged(arguments.out) as scratch:
        nbest.save(scratch)
        write_json(scratch / "options.json", {"decode": asdict(arguments.decode)})
        write_json(scratch / TIME_FILE, round(seconds, 2))
        write_dropped(dropped, scratch, arguments.out)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features")
    step.path("model", "a model directory")
    step.path("lm", "a compiled language model's directory")
    step.path("out", "the N-best directory to write")
    step.settings("decode", DecodeOptions)
    step.threads()
    step.run(main)
