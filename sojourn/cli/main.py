"""The `sojourn` command."""

import ast
import atexit
import gc
import os
import runpy
import sys
from pathlib import Path

from sojourn.core.errors import InputError
from sojourn.core.options import suggest
from sojourn.workflow.config import built_in_names
from sojourn.workflow.launch import snakemake_command
from sojourn.workflow.locations import ROOT


def _scripts() -> dict[str, Path]:
    paths = [path for folder in ("steps", "utils", "local") for path in sorted((ROOT / folder).glob("*.py"))]
    return {path.stem.replace("_", "-"): path for path in paths}


def _usage() -> str:
    lines = [
        "usage: sojourn run [experiment] [snakemake arguments]",
        "       sojourn <step> [--help] ...",
        "",
        f"Experiments: {', '.join(built_in_names())}",
        "",
        "Steps:",
    ]
    for name, path in _scripts().items():
        summary = (ast.get_docstring(ast.parse(path.read_text(encoding="utf-8"))) or "").partition("\n")[0]
        lines.append(f"  {name:<18} {summary}")
    return "\n".join(lines)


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
