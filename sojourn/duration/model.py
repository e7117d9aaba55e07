"""Fitting and loading a duration model of whichever kind its options call for."""

from pathlib import Path

from sojourn.duration.base import FILE, DurationModel
from sojourn.duration.lengths import LengthModel
from sojourn.errors import InputError
from sojourn.formats import store
from sojourn.formats.segments import Segments
from sojourn.options import build
from sojourn.settings import DurationOptions


def _kind(options: DurationOptions) -> type[LengthModel]:
    return LengthModel


def fit_durations(segments: Segments, options: DurationOptions, dev: Segments | None = None) -> DurationModel:
    """Fit to alignments. What must be chosen is chosen on `dev`, or else on part of the alignments."""
    if not segments.is_speech.any():
        raise InputError("the alignments", "hold only silence", "Give alignments of speech")
    return _kind(options).fit(segments, options, dev)


def load_durations(directory: Path | str) -> DurationModel:
    header, arrays = store.load(Path(directory) / FILE, "duration model")
    options = build(DurationOptions, header["options"])
    values = {name: value for name, value in header.items() if name not in ("format", "version", "options")}
    return _kind(options)(options, **{**values, **arrays})
