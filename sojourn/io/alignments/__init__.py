"""Files of alignments and hypotheses, read into the segment table and written from it."""
