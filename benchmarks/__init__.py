"""Measurements of speed, memory and accuracy that are no part of an experiment. See docs/performance.md."""
