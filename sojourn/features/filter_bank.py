"""The ten-channel filter bank of Kuhn and Ojamaa, section 2."""

import numpy as np

from sojourn.core.arrays import Array

CENTRES_HZ = np.linspace(300, 3000, 10)
BANDWIDTHS_HZ = np.interp(CENTRES_HZ, (900, 3000), (300, 1000))


def channel_weights(hz: Array) -> Array:
    """(frequencies, 10): each channel's weight on the power at the (frequencies,) of `hz`.

    The paper gives no shape: these triangles pass half the power at the bandwidth.
    """
    return np.maximum(1 - np.abs(hz[:, None] - CENTRES_HZ) / BANDWIDTHS_HZ, 0)
