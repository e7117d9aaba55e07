"""Recordings: decoding them, checking their headers, and synthesising them."""
