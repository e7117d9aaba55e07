"""Compute MFCCs and per-speaker CMVN statistics, into a new data directory."""

from argparse import Namespace
from functools import partial

from sojourn.features.extract import compute_features, write_features
from sojourn.formats.corpus import read_corpus
from sojourn.formats.datadir import back_up_if_same
from sojourn.recipe.shared_work import add_job_arguments, shared_out
from sojourn.recipe.step import Step
from sojourn.settings import FeatureOptions


def main(arguments: Namespace) -> None:
    data = read_corpus(arguments.data, arguments.allow_pipes, transcribed=(arguments.data / "text").is_file())
    computed = shared_out(arguments, partial(compute_features, data, arguments.features, arguments.workers))
    write_features(
        data,
        computed,
        arguments.out,
        arguments.features,
        backed_up=back_up_if_same(arguments.data, arguments.out),
    )


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a Kaldi data directory, or a folder of audio")
    step.path("out", "the data directory to write")
    step.settings("features", FeatureOptions)
    step.allow_pipes()
    step.threads()
    add_job_arguments(step)
    step.run(main)
