"""From samples to the frames that acoustic models see, and changes to waveforms."""
