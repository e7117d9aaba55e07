"""The Python interface, which `sojourn` exports: Python's own values in, and tables out."""
