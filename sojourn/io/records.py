"""Files of named records, written and read one at a time: what jobs hand on, and what training spools."""

import json
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from sojourn.core.arrays import Array, Record
from sojourn.core.errors import InputError
from sojourn.io.scratch import replacing

VERSION = 1
_POINTER_BYTES = 8


class Records:
    """Threads may share it. A finished file is the arrays' bytes, a JSON index, and where that starts."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._index, self._lock = file, dict[str, Any](), threading.Lock()
        weakref.finalize(self, file.close)

    @classmethod
    def spool(cls, folder: Path | None) -> "Records":
        """A file without a name, so that not even a killed process leaves it behind."""
        return cls(tempfile.TemporaryFile(buffering=0, dir=folder))  # noqa: SIM115

    @classmethod
    def open(cls, path: Path) -> "Records":
        """A finished file, for reading."""
        if not path.is_file():
            raise InputError(path, "no such file", "Run the job that writes it first")
        records = cls(path.open("rb"))
        try:
            end = records._file.seek(-_POINTER_BYTES, os.SEEK_END)
            start = records._file.seek(int.from_bytes(records._file.read(), "little"))
            contents = json.loads(records._file.read(end - start))
            version, records._index = contents["version"], contents["records"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(path, "is damaged", "Delete it, and run again") from None
        if version != VERSION:
            raise InputError(path, "was written by another release", "Delete it, and run again")
        return records

    @classmethod
    @contextmanager
    def create(cls, path: Path) -> Iterator["Records"]:
        """The file appears only if the block succeeds."""
        with replacing(path) as new, new.open("w+b", buffering=0) as file:
            records = cls(file)
            yield records
            start = records._append(json.dumps({"version": VERSION, "records": records._index}).encode())
            records._append(start.to_bytes(_POINTER_BYTES, "little"))

    def _append(self, content: bytes | Array) -> int:
        rest = memoryview(content)  # type: ignore[arg-type]
        with self._lock:
            start = self._file.seek(0, os.SEEK_END)
            while len(rest):
                rest = rest[self._file.write(rest) :]
        return start

    def __contains__(self, name: object) -> bool:
        return name in self._index

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def put(self, name: str, facts: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
        """Append a record, whose arrays may have any shape. It hides an earlier one of that name."""
        places = {}
        for key, array in arrays.items():
            # The order in memory is kept, since BLAS may round differently in the other.
            order: Any = "F" if np.isfortran(array) else "C"
            start = self._append(array.ravel(order).view(np.uint8))
            places[key] = (start, dtype_to_descr(array.dtype), array.shape, order)
        self._index[name] = (dict(facts), places)

    def __getitem__(self, name: str) -> Record:
        (facts, places), arrays = self._index[name], {}
        for key, (start, kind, shape, order) in places.items():
            arrays[key] = np.empty(shape, descr_to_dtype(kind), order)
            rest = memoryview(arrays[key].ravel(order).view(np.uint8))  # type: ignore[arg-type]
            while len(rest):
                if not (count := os.preadv(self._file.fileno(), [rest], start)):
                    raise InputError(str(self._file.name), "is damaged", "Delete it, and run again")
                start, rest = start + count, rest[count:]
        return Record(facts, arrays)
