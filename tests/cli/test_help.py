"""The commands' help, examples and suggestions."""

import runpy
import shlex
import sys

import pytest
from helpers import REPOSITORY, sojourn

from sojourn.cli.commands import EXAMPLES
from sojourn.cli.step import Step

SCRIPTS = {
    p.stem.replace("_", "-"): p
    for folder in ("steps", "utils", "local")
    for p in (REPOSITORY / folder).glob("*.py")
}


@pytest.mark.parametrize("name", sorted(SCRIPTS))
def test_each_help_has_an_example_that_parses(name, monkeypatch):
    helps = []
    monkeypatch.setattr(sys, "argv", [str(SCRIPTS[name]), *shlex.split(EXAMPLES[name])[2:]])
    monkeypatch.setattr(
        Step, "run", lambda step, main: step.parse_args() and helps.append(step.format_help())
    )
    runpy.run_path(str(SCRIPTS[name]), run_name="__main__")
    assert helps[0].startswith(f"usage: sojourn {name}") and EXAMPLES[name] in helps[0]


def test_the_listing_has_every_command_with_align_first():
    listed = [
        line.split()[0] for line in sojourn("--help").splitlines() if line[:2] == "  " and line[2] != " "
    ]
    assert listed[0] == "align" and sorted(listed) == sorted([*SCRIPTS, "run"])


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("allign", "'align'"), ("run arctik", "'arctic'"), ("fit-durations a b --durration x", "--duration")],
)
def test_the_nearest_name_is_suggested(typed, meant, tmp_path):
    assert f"Use {meant} if you meant that" in sojourn(*typed.split(), cwd=tmp_path, ok=False)
