"""What every other package builds on: the segment table, errors, arrays, settings' machinery and threads."""
