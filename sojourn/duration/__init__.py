"""Duration models. They see only the segment table, never an HMM."""
