"""Reading and writing files. Nothing here knows of a corpus or a model."""
