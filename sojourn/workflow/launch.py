"""Starting Snakemake on the recipe, in the current directory."""

import json
import sys
import tempfile
from pathlib import Path

from sojourn.core.errors import DISK_FULL, NO_ROOM, InputError
from sojourn.workflow.config import read_layers
from sojourn.workflow.locations import ROOT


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
            problem, cure = DISK_FULL.removesuffix(".").split(". ")
            raise InputError(Path.cwd(), problem, cure) from None


def snakemake_command(arguments: list[str]) -> list[str]:
    """The command line that runs the recipe with these arguments of Snakemake's, once its configs are checked."""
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
    return command
