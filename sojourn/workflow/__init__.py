"""Experiments: their configs, their plans, and their results."""
