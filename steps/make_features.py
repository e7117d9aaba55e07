"""Compute MFCCs and per-speaker CMVN statistics, into a new data directory."""

from argparse import Namespace

from sojourn.features.extract import make_features
from sojourn.formats.datadir import read_data_dir
from sojourn.recipe.step import Step
from sojourn.settings import FeatureOptions


def main(arguments: Namespace) -> None:
    make_features(read_data_dir(arguments.data), arguments.out, arguments.features, arguments.workers)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory")
    step.path("out", "the data directory to write")
    step.settings("features", FeatureOptions)
    step.threads()
    step.run(main)
