"""Fit a duration model to alignments from Sojourn, Kaldi or another aligner."""

import shutil
from argparse import Namespace

from sojourn.duration.model import fit_durations
from sojourn.duration.statistics import phone_statistics
from sojourn.formats.alignments import find_phone_table
from sojourn.formats.output import staged
from sojourn.formats.text import write_tsv
from sojourn.recipe.inputs import ALIGNMENTS_HELP, add_reading_arguments, alignments_at
from sojourn.recipe.step import Step
from sojourn.settings import BEST_DURATIONS, DurationOptions


def main(arguments: Namespace) -> None:
    options = arguments.duration
    states = options.quantity in ("state", "state_share", "tail_share")
    segments = alignments_at(arguments, arguments.alignments, states)
    dev = alignments_at(arguments, arguments.dev, states) if arguments.dev else None
    model = fit_durations(segments, options, dev)
    with staged(
        arguments.out, ["phones.txt"], inputs=[find_phone_table(arguments.alignments, arguments.phones)]
    ) as scratch:
        model.save(scratch)
        write_tsv(scratch / "phone_durations.tsv", phone_statistics(segments))
        if table := find_phone_table(arguments.alignments, arguments.phones):
            shutil.copyfile(table, scratch / "phones.txt")  # for N-best lists that number their phones


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("alignments", ALIGNMENTS_HELP)
    step.path("out", "the duration model's directory to write")
    step.path("--dev", "other alignments, to choose smoothing on; otherwise some are held out")
    add_reading_arguments(step)
    step.settings("duration", DurationOptions, BEST_DURATIONS)
    step.run(main)
