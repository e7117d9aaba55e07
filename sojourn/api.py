"""The Python interface: read alignments, fit, score, save, load. See docs/api.md."""

from typing import TYPE_CHECKING, Any

from sojourn.duration.base import DurationModel
from sojourn.duration.model import fit_durations, load_durations
from sojourn.errors import InputError
from sojourn.formats.alignments import read_alignments
from sojourn.formats.segments import Segments
from sojourn.options import OptionError, build
from sojourn.settings import BEST_DURATIONS, DurationOptions

if TYPE_CHECKING:
    import pandas

__all__ = ["DurationModel", "InputError", "Segments", "fit", "load", "read_alignments", "score"]

load = load_durations


def fit(alignments: Segments, dev: Segments | None = None, **settings: Any) -> DurationModel:
    """Fit a duration model. `settings` are the keys of a config's duration model; without any, the best."""
    try:
        options = build(DurationOptions, settings) if settings else BEST_DURATIONS
    except OptionError as error:
        raise InputError("fit", f"{error.subject} {error.problem}", error.cure) from None
    return fit_durations(alignments, options, dev)


def score(model: DurationModel, alignments: Segments) -> "pandas.DataFrame":
    """The segment table at the model's level, with each row's `log_probability` (0 for silence)."""
    rows, scores = model.score_rows(alignments)
    return rows.to_frame().assign(log_probability=scores)
