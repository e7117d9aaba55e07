"""Decorators for compiled inner loops."""

from collections.abc import Callable
from typing import Any

import numba


def _compiler(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
        except RuntimeError:  # no writable cache directory: compile in each process
            return numba.njit(nogil=True, error_model="numpy", **options)(function)

    return decorate


kernel = _compiler()
# Sums may be reordered so that they vectorise; infinities keep their meaning.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}
vector_kernel = _compiler(fastmath=_REORDER)
vector_helper = _compiler(fastmath=_REORDER, forceinline=True)
# For loops that allocate nothing. Without reference counts, passing arrays to helpers is free.
bare_kernel = _compiler(_nrt=False)
bare_helper = _compiler(_nrt=False, forceinline=True)
