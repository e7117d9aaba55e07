"""Changing tempo but not pitch, by waveform-similarity overlap-add (Verhelst and Roelands, 1993).

librosa's phase vocoder would smear the bursts and onsets whose times are being measured.
"""

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.compiled import vector_kernel

HOP_SECONDS = 0.0125
# Half the longest pitch period, so that some shift always lines the periods up.
TOLERANCE_SECONDS = 0.0075


@vector_kernel
def _overlap_add(padded: Array, window: Array, tolerance: int, tempo: float, out: Array) -> None:
    size, hop, start = len(window), len(window) // 2, tolerance
    for piece in range((len(out) - size) // hop + 1):
        if piece:
            natural, best = padded[start + hop : start + hop + size], -np.inf
            nominal = round(piece * hop * tempo)
            for shifted in range(nominal, nominal + 2 * tolerance + 1):
                candidate, product, energy = padded[shifted : shifted + size], 0.0, 1e-9
                for i in range(size):
                    product += natural[i] * candidate[i]
                    energy += candidate[i] * candidate[i]
                similarity = product / np.sqrt(energy) - 1e-9 * abs(shifted - nominal - tolerance)
                if similarity > best:
                    best, start = similarity, shifted
        for i in range(size):
            out[piece * hop + i] += window[i] * padded[start + i]


def change_tempo(samples: Array, rate: int, tempo: float) -> Array:
    """From (samples,) at `rate` in Hz to (samples / tempo,), rounded. A tempo above 1 is faster."""
    hop, tolerance, length = (
        round(HOP_SECONDS * rate),
        round(TOLERANCE_SECONDS * rate),
        round(len(samples) / tempo),
    )
    padded = np.pad(samples.astype(float), (hop + tolerance, 2 * tolerance + round((4 + 3 * tempo) * hop)))
    out = np.zeros(length + 3 * hop)
    _overlap_add(padded, np.hanning(2 * hop + 1)[:-1], tolerance, float(tempo), out)
    return out[hop : hop + length]
