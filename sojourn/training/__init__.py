"""The one trainer of acoustic models, with its rounds and statistics."""
