"""Rewrite the marked tables of Markdown pages from the experiments under exp/."""

from argparse import Namespace
from pathlib import Path

from sojourn.cli.step import Step
from sojourn.report.markdown import refresh_page


def main(arguments: Namespace) -> None:
    for page in arguments.pages:
        if refresh_page(page, arguments.exp):
            print(f"rewrote {page}")


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("pages", "Markdown files", nargs="+")
    step.path("--exp", "the folder of experiments", default=Path("exp"))
    step.run(main)
