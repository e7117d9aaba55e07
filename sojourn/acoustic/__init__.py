"""Acoustic models: GMMs, HMM topologies, state tying and feature transforms."""
