"""Copy part of a data directory. Features are referred to, not copied."""

import logging
from argparse import Namespace
from pathlib import Path

import numpy as np

from sojourn.errors import InputError
from sojourn.formats.datadir import DataDir, read_data_dir, write_part
from sojourn.formats.text import read_table
from sojourn.recipe.step import Step, positive

log = logging.getLogger("sojourn")


def chosen_utterances(data: DataDir, arguments: Namespace) -> set[str]:
    if arguments.count:
        if arguments.count > len(data.utt2spk):
            raise InputError(data.path, f"has only {len(data.utt2spk)} utterances", "Give a smaller --count")
        return set(
            np.random.default_rng(arguments.seed).permutation(data.utterances)[: arguments.count].tolist()
        )
    ids = read_table(arguments.speakers or arguments.utterances)
    if absent := sorted(ids.keys() - (data.spk2utt if arguments.speakers else data.utt2spk).keys()):
        log.info("not in %s: %s", data.path, " ".join(absent))
    return set(data.of_speakers(ids).utt2spk) if arguments.speakers else ids.keys() & data.utt2spk.keys()


def main(arguments: Namespace) -> None:
    data = read_data_dir(arguments.data)
    chosen = chosen_utterances(data, arguments)
    write_part(data, data.utt2spk.keys() - chosen if arguments.exclude else chosen, arguments.out)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory")
    step.path("out", "the data directory to write")
    which = step.add_mutually_exclusive_group(required=True)
    which.add_argument("--speakers", type=Path, metavar="FILE", help="a speaker id at the start of each line")
    which.add_argument(
        "--utterances", type=Path, metavar="FILE", help="an utterance id at the start of each line"
    )
    which.add_argument("--count", type=positive, help="this many utterances, at random")
    step.add_argument("--seed", type=positive, default=1, help="for --count")
    step.add_argument("--exclude", action="store_true", help="keep all the others instead")
    step.run(main)
