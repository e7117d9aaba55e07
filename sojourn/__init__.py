"""Explicit duration modelling for speech recognition."""
