"""Plain statistics of lengths, for a first look at alignments."""

import numpy as np

from sojourn.core.arrays import Array, offsets_of
from sojourn.core.segments import Segments


def phone_statistics(segments: Segments) -> dict[str, Array]:
    """Columns of (phones seen,): each one's name, count, and lengths in milliseconds."""
    phones = segments.by_phone
    seen, phone, count = np.unique(phones.phone, return_inverse=True, return_counts=True)
    length = phones.length * 1000 * segments.frame_shift
    mean = np.bincount(phone, length) / count
    ordered, first = length[np.lexsort((length, phone))], offsets_of(count)[:-1]
    columns = {"mean_ms": mean, "sd_ms": np.sqrt(np.bincount(phone, (length - mean[phone]) ** 2) / count)}
    for name, share in (("min", 0), ("p05", 0.05), ("median", 0.5), ("p95", 0.95), ("max", 1)):
        columns[f"{name}_ms"] = ordered[first + np.rint(share * (count - 1)).astype(np.int64)]
    rounded = {name: column.round(1) for name, column in columns.items()}
    return {"phone": np.array(segments.phones, object)[seen], "count": count, **rounded}
