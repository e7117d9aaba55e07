"""Compute MFCCs and per-speaker CMVN statistics, into a new data directory."""

from argparse import Namespace

from sojourn.cli.job_arguments import add_job_arguments, jobs_of
from sojourn.cli.step import Step
from sojourn.features.extract import make_feature_dir
from sojourn.features.settings import FeatureOptions


def main(arguments: Namespace) -> None:
    make_feature_dir(
        arguments.data,
        arguments.out,
        arguments.features,
        arguments.workers,
        arguments.allow_pipes,
        jobs_of(arguments),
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
