"""Error counts, weight tuning and significance."""
