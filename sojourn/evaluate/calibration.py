"""How well a duration model predicts lengths that it has not seen."""

import numpy as np

from sojourn.core.segments import Segments
from sojourn.duration.base import DurationModel

LEVELS = np.linspace(0, 1, 21)


def held_out_fit(model: DurationModel, segments: Segments) -> dict[str, float]:
    """Log-probability per phone, and calibration: where lengths fall within their predicted distributions.

    Each length is spread evenly over the quantiles that it takes up (Czado, Gneiting and Held, 2009).
    """
    rows, scores = model.score_rows(segments)
    shorter, same, expected = model.forecast(segments)
    below = np.clip((LEVELS[:, None] - shorter) / np.maximum(same, 1e-12), 0, 1).mean(axis=1)
    return {
        "log_probability": round(scores[rows.is_speech].mean(), 3),
        "mean_error_ms": round(
            1000 * rows.frame_shift * np.abs(expected - rows.length[rows.is_speech]).mean(), 1
        ),
        "percent_in_90": round(100 * (below[-2] - below[1]), 1),
        "calibration_gap": round(100 * np.abs(below - LEVELS).max(), 1),
    }
