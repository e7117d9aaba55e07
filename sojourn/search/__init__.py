"""Graphs and the search core."""
