"""Choose the best duration system on dev, and write results.tsv and RESULTS."""

from argparse import Namespace

from sojourn.cli.step import Step
from sojourn.workflow.plan import Plan
from sojourn.workflow.results import (
    write_results,
)
from sojourn.workflow.settings import Experiment


def main(arguments: Namespace) -> None:
    write_results(Plan(arguments.experiment, arguments.out))


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("out", "the experiment's directory")
    step.settings("experiment", Experiment)
    step.run(main)
