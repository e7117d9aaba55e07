"""Applying trained models to speech: aligning, decoding, rescoring and auditing."""
