"""Phones, lexicons and language models."""
