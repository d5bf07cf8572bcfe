"""Measures graphlog beside other engines. `run.py` is the command."""
