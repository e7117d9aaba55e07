"""Kaldi archives of matrices and integer vectors: binary, compressed or text, and their scp index.

Nothing here runs a pipe or unpickles, and a truncated entry or a repeated key is an error.
"""

import io
import re
import struct
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from types import TracebackType
from typing import BinaryIO

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import InputError
from sojourn.formats.text import read_bytes

_SIZED_INT = np.dtype([("size", "i1"), ("value", "<i4")])
_FLOATS = {"F": "<f4", "D": "<f8"}
_LOCATION = re.compile(r"(?P<name>.*?)(:(?P<offset>\d+))?(\[(?P<ranges>(\d+:\d+|:|(?=,))(,(\d+:\d+|:))?)\])?")


class BinaryReader:
    """Kaldi's binary primitives."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self.file, self.path = file, path
        here = file.tell()
        self.size = file.seek(0, io.SEEK_END)
        file.seek(here)

    def error(self, problem: str) -> InputError:
        return InputError(self.path, f"{problem} at byte {self.file.tell()}", "Copy or make the file again")

    def take(self, count: int) -> bytes:
        if not 0 <= count <= self.size - self.file.tell():
            raise self.error("an entry is cut short")
        return self.file.read(count)

    def array(self, dtype: np.dtype | str, count: int) -> Array:
        return np.frombuffer(self.take(np.dtype(dtype).itemsize * count), dtype)

    def token(self) -> str:
        """The next word and the space after it; empty at the end of the file."""
        word = b""
        while byte := self.file.read(1):
            if not byte.isspace():
                word += byte
            elif word:
                if byte == b"\n":  # a key alone on its line: the line end is its (empty) value
                    self.file.seek(-1, io.SEEK_CUR)
                break
        return word.decode(errors="replace")

    def integer(self) -> int:
        size, value = struct.unpack("<bi", self.take(5))
        if size != 4:
            raise self.error("expected a 32-bit integer")
        return int(value)

    def entry(self) -> Array:
        start = self.file.tell()
        if self.file.read(2) != b"\0B":
            self.file.seek(start)
            return self._text_entry()
        is_integers = self.take(1) == b"\4"
        self.file.seek(start + 2)
        return self.array(_SIZED_INT, self.integer())["value"].copy() if is_integers else self.floats()

    def floats(self) -> Array:
        kind = self.token()
        if kind in ("FV", "DV"):
            return self.array(_FLOATS[kind[0]], self.integer())
        if kind in ("FM", "DM"):
            rows, columns = self._shape(self.integer(), self.integer())
            return self.array(_FLOATS[kind[0]], rows * columns).reshape(rows, columns)
        if kind in ("CM", "CM2", "CM3"):
            return self._compressed(kind).astype(np.float32)
        raise self.error(f"{kind[:8]!r} is not a Kaldi matrix or vector")

    def _shape(self, rows: int, columns: int) -> tuple[int, int]:
        if rows < 0 or columns < 0:
            raise self.error("a matrix has a negative size")
        return rows, columns

    def _compressed(self, kind: str) -> Array:
        least, span, *shape = struct.unpack("<ffii", self.take(16))
        rows, columns = self._shape(*shape)
        if kind != "CM":
            dtype, top = ("<u2", 65535) if kind == "CM2" else ("u1", 255)
            return least + span / top * self.array(dtype, rows * columns).reshape(rows, columns)
        # Each column's bytes are linear between its 0th, 25th, 75th and 100th percentiles.
        percentiles = least + span / 65535 * self.array("<u2", 4 * columns).reshape(columns, 4)
        codes = self.array("u1", rows * columns).reshape(columns, rows)
        matrix = np.empty((rows, columns))
        for column in range(columns):
            matrix[:, column] = np.interp(codes[column], (0, 64, 192, 255), percentiles[column])
        return matrix

    def _text_entry(self) -> Array:
        lines = [self.file.readline()]
        try:
            if not lines[0].lstrip().startswith(b"["):
                return np.array(lines[0].split(), np.int32)
            while b"]" not in lines[-1]:
                lines.append(self.file.readline())
                if not lines[-1]:
                    raise self.error("an entry is cut short")
            rows = [line.translate(None, b"[]").split() for line in lines]
            return np.array(rows[0] if len(rows) == 1 else [row for row in rows if row], np.float32)
        except (ValueError, OverflowError):
            raise self.error("an entry is not a Kaldi matrix or vector") from None


def read_ark(path: Path) -> Iterator[tuple[str, Array]]:
    """Every entry of an archive, plain or gzipped."""
    reader = BinaryReader(io.BytesIO(read_bytes(path)), path)
    seen = set()
    while key := reader.token():
        if key in seen:
            raise InputError(path, f"key '{key}' occurs twice", "Remove one of the entries")
        seen.add(key)
        yield key, reader.entry()


@lru_cache(maxsize=1024)
def _find_archive(name: str, scp_dir: Path) -> Path:
    """A relative name counts from where the recipe ran, which is most surely a parent of the scp."""
    places = [*(parent / name for parent in scp_dir.parents), scp_dir / Path(name).name, Path(name)]
    for place in places:
        if place.is_file():
            return place
    raise InputError(scp_dir, f"an scp names '{name}', which is no file", "Compute the features again")


def _part(matrix: Array, ranges: str, scp_dir: Path) -> Array:
    """Kaldi's ranges include their end, and forgive rows that overshoot by three, as rounded times do."""
    slices = []
    for text, size, spare in zip(ranges.split(","), matrix.shape, (3, 0), strict=False):
        first, last = (0, size - 1) if text in ("", ":") else map(int, text.split(":"))
        if not first <= last < size + spare or first >= size:
            problem = f"an scp asks for [{ranges}] of a matrix of the shape {matrix.shape}"
            raise InputError(scp_dir, problem, "Mend the range, or compute the features again")
        slices.append(slice(first, last + 1))
    return matrix[tuple(slices)]


def read_entry(location: str, scp_dir: Path) -> Array:
    """The entry at an scp's `file:offset[rows,columns]`, even if its directory was moved or copied."""
    if location.endswith("|"):
        problem = f"an scp has the command '{location}', and only those of wav.scp are ever run"
        raise InputError(scp_dir, problem, "Write the matrices to an archive with Kaldi's copy-feats")
    match = _LOCATION.fullmatch(location)
    assert match
    path = _find_archive(match["name"], scp_dir.absolute())
    with path.open("rb") as file:
        file.seek(int(match["offset"] or 0))
        entry = BinaryReader(file, path).entry()
    return _part(entry, match["ranges"], scp_dir) if match["ranges"] else entry


class ArkWriter:
    """Writes a binary archive. `index` holds its scp entries, under the path that it will finally have."""

    def __init__(self, path: Path, final_path: Path) -> None:
        self._file, self._final_path = path.open("wb"), final_path
        self.index: dict[str, str] = {}

    def write(self, key: str, array: Array) -> None:
        self._file.write(f"{key} ".encode())
        self.index[key] = f"{self._final_path}:{self._file.tell()}"
        sizes = b"".join(struct.pack("<bi", 4, size) for size in array.shape)
        if array.dtype.kind in "iu":
            body = np.empty(len(array), _SIZED_INT)
            body["size"], body["value"] = 4, array
            self._file.write(b"\0B" + sizes + body.tobytes())
        else:
            precision = "D" if array.dtype == np.float64 else "F"
            kind = f"\0B{precision}{'M' if array.ndim == 2 else 'V'} ".encode()
            self._file.write(kind + sizes + array.astype(_FLOATS[precision]).tobytes())

    def __enter__(self) -> "ArkWriter":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._file.close()
