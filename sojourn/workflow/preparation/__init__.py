"""Turning a corpus of any words into an experiment's sets and lexicon, and checking them before training."""
