"""Duration models over the segment table."""
