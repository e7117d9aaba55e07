"""Matching words as people type them to the words of a lexicon."""
