"""N-gram language models: estimating them, and compiling them for the search."""
