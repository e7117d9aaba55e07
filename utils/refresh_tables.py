"""Rewrite the marked tables of Markdown pages from the experiments under exp/."""

from argparse import Namespace
from pathlib import Path

from sojourn.formats.scratch import replacing
from sojourn.formats.text import read_text
from sojourn.recipe.step import Step
from sojourn.report.markdown import refreshed


def main(arguments: Namespace) -> None:
    for page in arguments.pages:
        if (text := refreshed(old := read_text(page), arguments.exp)) != old:
            with replacing(page) as new:
                new.write_text(text, encoding="utf-8")
            print(f"rewrote {page}")


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("pages", "Markdown files", nargs="+")
    step.path("--exp", "the folder of experiments", default=Path("exp"))
    step.run(main)
