"""Small tables on the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any


def print_rows(rows: Sequence[Mapping[str, Any]]) -> None:
    """Under their keys, with text to the left and numbers to the right."""
    columns = []
    for key, first in rows[0].items():
        cells = [key.replace("_", " "), *(str(row[key]) for row in rows)]
        width = max(map(len, cells))
        columns.append([cell.ljust(width) if isinstance(first, str) else cell.rjust(width) for cell in cells])
    print("\n".join("  ".join(line) for line in zip(*columns, strict=True)))


def print_boundary_errors(rows: Sequence[Mapping[str, Any]]) -> None:
    """With what the columns mean."""
    print_rows(rows)
    print(
        "'within' is in percent. The bias is the median error, and is positive where the alignment is late."
    )
