"""Versioned storage: named arrays and a JSON header in one `.npz` file, never a pickle."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.errors import InputError

# Raise a version only together with code in the reader that still opens the older ones.
VERSIONS = {
    "acoustic model": 1,
    "duration model": 2,
    "language model": 1,
    "lattices": 1,
    "segment table": 2,
    "aligner": 1,
    "graphones": 1,
    "segmental model": 1,
}


def save(
    path: Path, kind: str, header: Mapping[str, Any], arrays: Mapping[str, Array], compress: bool = False
) -> None:
    """Write the header and arrays of any shape, marked with `kind` and its version in `VERSIONS`."""
    text = json.dumps({"format": kind, "version": VERSIONS[kind], **header}, ensure_ascii=False)
    members: dict[str, Any] = {"header": np.frombuffer(text.encode(), np.uint8), **arrays}
    (np.savez_compressed if compress else np.savez)(path, **members)


def check_header(header: Mapping[str, Any], kind: str, path: Path) -> None:
    """Refuse another kind of file, and one from a later release."""
    if (found := header["format"]) != kind:
        raise InputError(path, f"holds the format '{found}'", f"Give the directory that holds the {kind}")
    if (version := header["version"]) > VERSIONS[kind]:
        raise InputError(path, f"has format version {version}, which is too new", "Upgrade Sojourn")


def load(path: Path, kind: str) -> tuple[dict[str, Any], dict[str, Array]]:
    """The header and the arrays that `save` wrote. Another kind, or a newer version, is an error."""
    if not path.is_file():
        raise InputError(path, "no such file", f"Give the directory that holds the {kind}")
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        header = json.loads(arrays.pop("header").tobytes())
        header |= {"format": str(header["format"]), "version": int(header["version"])}
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(path, f"damaged, or no Sojourn {kind}", "Copy or make it again") from None
    check_header(header, kind, path)
    return header, arrays


def write_json(path: Path, content: Any) -> None:
    """Write indented UTF-8, with no escapes for other scripts."""
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def read_json(path: Path) -> Any:
    """A file's parsed content. A missing or broken one is an `InputError`."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise InputError(path, "no such file", "Run the step that makes it") from None
    except json.JSONDecodeError as error:
        raise InputError(path, f"broken JSON ({error.msg})", "Make it again", error.lineno) from None
