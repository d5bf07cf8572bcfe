"""Fills the cache, so that a measuring run does nothing else."""

from .engines import peer_job
from .graphs import graph
from .sections.translations import SCALE, SETS
from .settings import Settings
from .workload import entries, workload


def prepare(sections: list[str], settings: Settings) -> None:
    for name in (name for name in ("core", "general") if name in sections):
        for query in workload(name, settings):
            query.tables(settings)
            for peer in filter(query.form, settings.peers):
                peer_job(peer, query, settings, settings.limit)
    for section in {"local", "components", "export", "reads", "paths"}.intersection(sections):
        for entry in entries(section, settings).values():
            graph(entry["graph"], settings)
    if "scale" in sections:
        for query in (query for query in workload("core", settings) if query.larger):
            query.enlarged().tables(settings)
    if "translations" in sections:
        for _, data, _ in SETS:
            graph(data, settings, SCALE)
