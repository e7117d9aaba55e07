"""The `sojourn` command, and the arguments and terminal output that its steps share."""
