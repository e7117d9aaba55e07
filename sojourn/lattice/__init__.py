"""Algorithms on word lattices: best paths, posteriors, and expansion for duration models."""
