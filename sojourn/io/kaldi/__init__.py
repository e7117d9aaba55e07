"""Kaldi's own files: archives, models, alignments and N-best lists."""
