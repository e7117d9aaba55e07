"""Word templates built from demisyllables (Rosenberg, Rabiner, Levinson and Wilpon, 1981)."""
