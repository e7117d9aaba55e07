"""The learned duration model: a small network over each phone's context."""
