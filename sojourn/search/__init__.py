"""Graphs of what may be said, and the one search over them. It reads frame scores through a protocol."""
