"""Explicit duration modelling for speech recognition."""

from importlib import import_module
from typing import Any

__all__ = ["DurationModel", "InputError", "Segments", "fit", "load", "read_alignments", "score"]  # noqa: F822


def __getattr__(name: str) -> Any:
    # Loaded on demand, since every step imports this package and few need the interface.
    if name not in __all__:
        raise AttributeError(f"module 'sojourn' has no attribute '{name}'")
    return getattr(import_module("sojourn.api"), name)
