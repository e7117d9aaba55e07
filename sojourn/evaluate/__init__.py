"""Judging hypotheses and models: error counts, weight tuning, significance and calibration."""
