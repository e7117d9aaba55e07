"""What can be said: phones, lexicons, transcripts, pronunciations and n-grams."""
