"""Edge lists from two published graphs, which the user supplies."""

import csv
from collections import Counter
from pathlib import Path

from .files import write_text_edges

Synset = tuple[str, str]

PARTS_OF_SPEECH = {"n": "noun", "v": "verb", "a": "adj", "r": "adv"}
LABELS = {"@": "hypernym", "@i": "instance_of", "%p": "has_part"}


def wordnet(folder: Path, source: Path) -> None:
    """WordNet 3.0's database files. `bank_n2` is the second noun synset whose first word is "bank"."""
    seen: Counter[str] = Counter()
    name_of: dict[Synset, str] = {}
    links: dict[str, list[tuple[Synset, Synset]]] = {symbol: [] for symbol in LABELS}
    for letter, part in PARTS_OF_SPEECH.items():
        lines = (source / f"data.{part}").read_text(encoding="utf-8").splitlines()
        for line in filter(lambda line: line[:1].isdigit(), lines):
            offset, _file, _kind, word_count, *rest = line.split()
            stem = f"{rest[0].lower()}_{letter}"
            seen[stem] += 1
            name_of[offset, letter] = f"{stem}{seen[stem]}"
            pointer_count, *pointers = rest[2 * int(word_count, 16) :]
            for number in range(int(pointer_count)):
                symbol, target, target_letter = pointers[4 * number : 4 * number + 3]
                if symbol in links:
                    links[symbol].append(((offset, letter), (target, target_letter)))
    for symbol, pairs in links.items():
        rows = [(name_of[start], name_of[end]) for start, end in dict.fromkeys(pairs)]
        write_text_edges(folder / f"{LABELS[symbol]}.csv", rows)


def air(folder: Path, source: Path) -> None:
    """The routes of Kelvin R. Lawrence's air routes graph, between airport codes."""
    nodes, edges = (read(source / name) for name in ("nodes.csv", "edges.csv"))
    airport = {node["~id"]: node["code:string"] for node in nodes}
    routes = (edge for edge in edges if edge["~label"] == "route")
    rows = ((airport[route["~from"]], airport[route["~to"]], route["dist:int"]) for route in routes)
    write_text_edges(folder / "route.csv", rows, "dist")


def read(file: Path) -> list[dict[str, str]]:
    with file.open(newline="", encoding="utf-8") as lines:
        return list(csv.DictReader(lines))
