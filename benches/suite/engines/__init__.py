"""Turns a query into a timed job for each engine."""

import importlib.metadata
import shutil

from ..settings import Settings
from ..timing import Job
from ..workload import Query
from . import from_pypi, souffle

#: In the order in which they run: the likeliest winners come first.
PEERS = {
    "duckdb": "DuckDB",
    "souffle": "Soufflé",
    "igraph": "igraph",
    "nemo": "Nemo",
    "ladybug": "Ladybug",
    "oxigraph": "Oxigraph",
    "networkx": "NetworkX",
}
#: Where the name on PyPI differs.
PACKAGES = {"nemo": "nemo-python", "oxigraph": "pyoxigraph"}


def version(peer: str) -> str | None:
    """None for a peer that is not installed."""
    if peer == "souffle":
        return souffle.version() if shutil.which("souffle") else None
    try:
        return importlib.metadata.version(PACKAGES.get(peer, peer))
    except importlib.metadata.PackageNotFoundError:
        return None


def peer_job(peer: str, query: Query, settings: Settings, limit: float) -> Job:
    """Makes what the peer needs beforehand, and returns the part that is timed."""
    if peer == "souffle":
        return souffle.job(query, settings, limit)
    return from_pypi.job(peer, query, settings, limit)
