"""The `sojourn` command."""

import ast
import atexit
import gc
import os
import runpy
import shutil
import sys
import textwrap
from pathlib import Path

from sojourn.cli.commands import EXAMPLES, GROUPS, RUN_HELP
from sojourn.core.errors import InputError
from sojourn.core.options import suggest
from sojourn.workflow.config import built_in_names
from sojourn.workflow.launch import snakemake_command
from sojourn.workflow.locations import ROOT


def _scripts() -> dict[str, Path]:
    paths = [path for folder in ("steps", "utils", "local") for path in sorted((ROOT / folder).glob("*.py"))]
    return {path.stem.replace("_", "-"): path for path in paths}


def _usage() -> str:
    scripts, width = _scripts(), max(shutil.get_terminal_size((120, 24)).columns, 60)

    def entry(name: str, text: str) -> str:
        return textwrap.fill(text, width, initial_indent=f"  {name:<20}", subsequent_indent=" " * 22)

    def summary(name: str) -> str:
        return (ast.get_docstring(ast.parse(scripts[name].read_text(encoding="utf-8"))) or "").partition(
            "\n"
        )[0]

    others = [name for name in scripts if name not in EXAMPLES]
    groups = [
        "\n".join([f"{title}:", *(entry(name, summary(name)) for name in names)])
        for title, names in {**GROUPS, "Others": others}.items()
        if names
    ]
    run = entry(
        "run", f"Train, test and report, on your own corpus or on one of: {', '.join(built_in_names())}."
    )
    groups.insert(1, f"Find out whether durations help:\n{run}")
    return "\n\n".join(
        [
            "usage: sojourn <command> ...\n'sojourn <command> --help' explains a command, with an example.",
            *groups,
        ]
    )


def main() -> None:
    """Run the script that the first argument names, or for `run` become Snakemake."""
    name, *arguments = sys.argv[1:] or ["--help"]
    scripts = _scripts()
    try:
        if name in ("-h", "--help"):
            print(_usage())
        elif name == "--version":
            from importlib.metadata import version

            print(version("sojourn"))
        elif name == "run" and {"-h", "--help"} & {*arguments}:
            print(RUN_HELP)
        elif name == "run":
            os.execv(sys.executable, snakemake_command(arguments))
        elif script := scripts.get(name.replace("_", "-")):
            # Importing numba makes a million objects. Sweeping them, also at exit, costs a fifth of a short step.
            gc.set_threshold(100_000)
            atexit.register(gc.freeze)
            sys.argv = [str(script), *arguments]
            runpy.run_path(str(script), run_name="__main__")
        else:
            raise InputError("sojourn", f"has no step '{name}'", suggest(name, ["run", *scripts]))
    except InputError as error:
        sys.exit(f"error: {error}")
