"""Rosenberg, Rabiner, Levinson and Wilpon (1981): demisyllable templates. See docs/papers/rosenberg.md."""
