"""Force-align transcripts with a trained model."""

from argparse import Namespace
from dataclasses import asdict

from sojourn.acoustic.model import AcousticModel
from sojourn.formats.datadir import read_data_dir
from sojourn.formats.dropped import write_dropped
from sojourn.formats.output import staged
from sojourn.formats.store import write_json
from sojourn.recipe.step import Step
from sojourn.recognizer.alignment import align, write_alignments
from sojourn.settings import AlignOptions


def main(arguments: Namespace) -> None:
    model = AcousticModel.load(arguments.model)
    segments, dropped = align(model, read_data_dir(arguments.data), arguments.align, arguments.workers)
    with staged(arguments.out) as scratch:
        write_alignments(model, segments, scratch, arguments.out)
        write_json(scratch / "options.json", {"align": asdict(arguments.align)})
        write_dropped(dropped, scratch, arguments.out)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features and text")
    step.path("model", "a model directory")
    step.path("out", "the alignment directory to write")
    step.settings("align", AlignOptions)
    step.threads()
    step.run(main)
