"""Looks for spellings of a question that are much slower than an equivalent one. `cliffs.py` is the command."""
