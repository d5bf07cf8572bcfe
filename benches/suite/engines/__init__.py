"""Turns a query into a timed job for each engine."""

import importlib.metadata
import shutil

from ..settings import Settings
from ..timing import Job
from ..workload import Query
from . import from_pypi, souffle

#: In the order in which they run: the likeliest winners come first.
PEERS = {"duckdb": "DuckDB", "souffle": "Soufflé", "nemo": "Nemo", "ladybug": "Ladybug", "oxigraph": "Oxigraph"}
PACKAGES = {"duckdb": "duckdb", "nemo": "nemo-python", "ladybug": "ladybug", "oxigraph": "pyoxigraph"}


def version(peer: str) -> str | None:
    """None for a peer that is not installed."""
    if peer == "souffle":
        return souffle.version() if shutil.which("souffle") else None
    try:
        return importlib.metadata.version(PACKAGES[peer])
    except importlib.metadata.PackageNotFoundError:
        return None


def peer_job(peer: str, query: Query, settings: Settings, limit: float) -> Job:
    """Makes what the peer needs beforehand, and returns the part that is timed."""
    if peer == "souffle":
        return souffle.job(query, settings, limit)
    return from_pypi.job(peer, query, settings, limit)
