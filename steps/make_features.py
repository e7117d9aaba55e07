"""Compute MFCCs and per-speaker CMVN statistics, into a new data directory."""

from argparse import Namespace

from sojourn.features.extract import make_features
from sojourn.formats.corpus import read_corpus
from sojourn.recipe.step import Step
from sojourn.settings import FeatureOptions


def main(arguments: Namespace) -> None:
    data = read_corpus(arguments.data, arguments.allow_pipes, transcribed=(arguments.data / "text").is_file())
    make_features(data, arguments.out, arguments.features, arguments.workers)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a Kaldi data directory, or a folder of audio")
    step.path("out", "the data directory to write")
    step.settings("features", FeatureOptions)
    step.allow_pipes()
    step.threads()
    step.run(main)
