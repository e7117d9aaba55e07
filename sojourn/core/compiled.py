"""Decorators for compiled inner loops."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba
from numba.core import event

from sojourn.core.parallel import is_job_of_a_run

# `_load_quickly` relies on the insides of this release. Any other loads kernels in its own way.
KNOWN_NUMBA = (0, 68)
log = logging.getLogger(__name__)


class _Notice(event.Listener):
    """Says once why a first run is slow. numba sends no event for what it finds in its cache."""

    is_given = False

    def on_start(self, _: event.Event) -> None:
        if not (self.is_given or is_job_of_a_run()):
            text = "compiling the inner loops, which may take a minute; later runs reuse them"
            log.info(text, extra={"show": True})
        self.is_given = True

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())


def _load_quickly(cache: Any, signature: Any, context: Any) -> Any:
    """As numba's own `load_overload`, less the half second of imports that only compiling needs."""
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    with suppress(OSError):
        return cache._load_overload(signature, context)
    return None


def _compiler(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def decorate(function: Callable[..., Any]) -> Any:
        try:
            compiled: Any = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
        except RuntimeError:  # no writable cache directory: compile in each process
            return numba.njit(nogil=True, error_model="numpy", **options)(function)
        if numba.version_info.short == KNOWN_NUMBA and hasattr(compiled, "_cache"):
            compiled._cache.load_overload = partial(_load_quickly, compiled._cache)
        return compiled

    return decorate


kernel = _compiler()
# Sums may be reordered so that they vectorise; infinities keep their meaning.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}
vector_kernel = _compiler(fastmath=_REORDER)
# For loops that allocate nothing. Without reference counts, passing arrays to helpers is free.
bare_kernel = _compiler(_nrt=False, forceinline=False)  # or it would inherit that from a helper that calls it
bare_helper = _compiler(_nrt=False, forceinline=True)
