"""The `sojourn` command."""

import ast
import atexit
import gc
import json
import os
import runpy
import sys
import tempfile
from pathlib import Path

from sojourn.errors import DISK_FULL, NO_ROOM, InputError
from sojourn.options import suggest
from sojourn.recipe.config import built_in_names, read_layers
from sojourn.recipe.locations import ROOT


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


def _checked_config(path: Path) -> Path:
    """Snakemake reads a config file before the Snakefile can. It explains little, and knows only UTF-8."""
    read_layers(path)
    if b"\0" not in path.read_bytes():
        return path
    pointer = Path(".snakemake", "configs", path.name)
    pointer.parent.mkdir(parents=True, exist_ok=True)
    pointer.write_text(json.dumps({"extends": str(path.absolute())}, ensure_ascii=False), encoding="utf-8")
    return pointer


def _check_room() -> None:
    """On a full disk, Snakemake fails with a traceback before it reads the Snakefile."""
    try:
        with tempfile.TemporaryFile(buffering=0, dir=".") as probe:
            probe.write(b" ")
    except OSError as error:
        if error.errno in NO_ROOM:
            sys.exit(f"error: {DISK_FULL}")


def _run(arguments: list[str]) -> None:
    _check_room()
    arguments = [
        str(_checked_config(Path(value))) if flag in ("--configfile", "--configfiles") else value
        for flag, value in zip(["", *arguments], arguments, strict=False)
    ]
    for place, value in enumerate(arguments):
        flag, _, path = value.partition("=")
        if flag in ("--configfile", "--configfiles") and path:
            arguments[place] = f"{flag}={_checked_config(Path(path))}"
    command = [sys.executable, "-P", "-m", "snakemake", *arguments]
    after_options = command.index("--") if "--" in command else len(command)
    command[after_options:after_options] = ["--snakefile", str(ROOT / "Snakefile")]
    os.execv(sys.executable, command)


def main() -> None:
    name, *arguments = sys.argv[1:] or ["--help"]
    scripts = _scripts()
    try:
        if name in ("-h", "--help"):
            print(_usage())
        elif name == "--version":
            from importlib.metadata import version

            print(version("sojourn"))
        elif name == "run":
            _run(arguments)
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
