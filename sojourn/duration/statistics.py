"""Plain statistics of lengths, for a first look at alignments."""

import numpy as np

from sojourn.core.arrays import Array, counted, offsets_of, ranked
from sojourn.io.alignments.segment_store import AnySegments


def phone_statistics(segments: AnySegments) -> dict[str, Array]:
    """Columns of (phones seen,): each one's name, count, and lengths in milliseconds."""
    (phone, frames), times = counted((part.by_phone.phone, part.by_phone.length) for part in segments.parts())
    seen, phone = np.unique(phone, return_inverse=True)
    count, milliseconds = np.bincount(phone, times).astype(np.int64), 1000 * segments.frame_shift
    mean = np.bincount(phone, times * frames) / count
    columns = {
        "mean_ms": mean,
        "sd_ms": np.sqrt(np.bincount(phone, times * (frames - mean[phone]) ** 2) / count),
    }
    span = int(frames.max()) + 1
    for name, share in (("min", 0), ("p05", 0.05), ("median", 0.5), ("p95", 0.95), ("max", 1)):
        ranks = offsets_of(count)[:-1] + np.rint(share * (count - 1))
        columns[f"{name}_ms"] = ranked(phone * span + frames, times, ranks) % span
    rounded = {name: (column * milliseconds).round(1) for name, column in columns.items()}
    return {"phone": np.array(segments.phones, object)[seen], "count": count, **rounded}
