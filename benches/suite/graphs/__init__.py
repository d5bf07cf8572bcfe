"""The benchmark's graphs: a folder for each, with a file for each label."""

from collections.abc import Callable
from pathlib import Path

from ..cache import cached
from ..settings import Settings
from . import core, general, network, published, thesis

GENERATORS: list[Callable[[Path, int], None]] = [
    *(core.calls, core.roads, core.social, core.chain, core.tree),
    *(general.pages, general.accounts, general.deep, general.wide, general.colours, general.pointers),
    *(general.club, general.mail, general.payments, general.blocks, network.network),
    *(thesis.road_map, thesis.class_library, thesis.overlays),
]


def graph(name: str, settings: Settings, scale: int = 1) -> Path:
    """The folder of a graph, which is made on first use."""

    def fill(folder: Path) -> None:
        if name == "air":
            if settings.air_routes is None:
                raise SystemExit("name the folder that holds the air routes' nodes.csv and edges.csv with --air-routes")
            published.air(folder, settings.air_routes)
        elif name == "wordnet":
            if not (settings.wordnet / "data.noun").exists():
                raise SystemExit("install wordnet-base, or name the folder that holds data.noun with --wordnet")
            published.wordnet(folder, settings.wordnet)
        else:
            next(generate for generate in GENERATORS if generate.__name__ == name)(folder, scale)

    return cached(settings.cache / "graphs" / (name if scale == 1 else f"{name}-x{scale}"), fill)
