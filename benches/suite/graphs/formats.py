"""One random graph, with text ids and a number on each edge, in each format that graphlog reads."""

import gzip
import json
import random
from collections.abc import Callable, Iterator
from pathlib import Path

Edges = list[tuple[str, str, int]]
Writer = Callable[[Edges], Iterator[str]]


def random_edges(count: int) -> Edges:
    chance = random.Random(count)
    nodes = count // 5
    return [
        (f"n{chance.randrange(nodes)}", f"n{chance.randrange(nodes)}", chance.randrange(1000)) for _ in range(count)
    ]


def lines(pattern: str, start: str = "", end: str = "", between: str = "\n") -> Writer:
    """In `pattern`, FROM, TO and KM stand for the parts of an edge."""
    template = pattern.replace("FROM", "%(from)s").replace("TO", "%(to)s").replace("KM", "%(km)d")

    def write(edges: Edges) -> Iterator[str]:
        yield start
        yield between.join(template % {"from": a, "to": b, "km": km} for a, b, km in edges)
        yield f"{end}\n"

    return write


def adjacency(edges: Edges) -> Iterator[str]:
    successors: dict[str, list[str]] = {}
    for a, b, _ in edges:
        successors.setdefault(a, []).append(b)
    return (f"{node} {' '.join(others)}\n" for node, others in successors.items())


def rare_keys(edges: Edges) -> Iterator[str]:
    return (json.dumps({"id": a, "to": b, f"key{at % 9000}": km}) + "\n" for at, (a, b, km) in enumerate(edges))


def long_literal(edges: Edges) -> Iterator[str]:
    yield '<x:a> <x:p> """'
    yield from (f"{a} leads to {b}, in {km} km. Yes.\n" for a, b, km in edges)
    yield '""" .\n'


RECORD = '{"source": "FROM", "target": "TO", "km": KM}'
APOC = '{"type":"relationship","id":"0","label":"e","properties":{"km":KM},"start":{"id":"FROM"},"end":{"id":"TO"}}'

#: By the name in the table: the file's name, and what writes it.
TEXT_FORMATS: dict[str, tuple[str, Writer]] = {
    "CSV": ("e.csv", lines("FROM,TO,KM", "source,target,km\n")),
    "JSON": ("e.json", lines(RECORD, "[", "]", ",\n")),
    "JSON Lines": ("e.jsonl", lines(RECORD)),
    "JSON Lines, gzipped": ("e.jsonl.gz", lines(RECORD)),
    "JSON Lines, 9,000 keys": ("keys.jsonl", rare_keys),
    "Cytoscape's JSON": ("cytoscape.json", lines(f'{{"data": {RECORD}}}', '{"elements": {"edges": [', "]}}", ",\n")),
    "APOC's JSON": ("apoc.jsonl", lines(APOC)),
    "Turtle": ("e.ttl", lines("x:FROM x:e x:TO ; x:km KM .", "@prefix x: <http://example.org/> .\n")),
    "Turtle, one literal": ("literal.ttl", long_literal),
    "GraphML": (
        "e.graphml",
        lines(
            '<edge source="FROM" target="TO"><data key="k">KM</data></edge>',
            '<graphml><key id="k" for="edge" attr.name="km" attr.type="int"/><graph edgedefault="directed">',
            "</graph></graphml>",
        ),
    ),
    "GEXF": (
        "e.gexf",
        lines(
            '<edge source="FROM" target="TO" weight="KM"/>',
            '<gexf><graph defaultedgetype="directed"><edges>',
            "</edges></graph></gexf>",
        ),
    ),
    "DOT": ("e.dot", lines('  "FROM" -> "TO" [km=KM];', "digraph {\n", "}")),
    "GML": (
        "e.gml",
        lines('  edge [\n    source "FROM"\n    target "TO"\n    km KM\n  ]', "graph [ directed 1\n", "]"),
    ),
    "adjacency list": ("e.adjlist", adjacency),
    "NetworkX's edge list": ("e.edges", lines("FROM TO {'km': KM}")),
    "a JSON document": ("document.json", lines(RECORD, '{"a": [{}], "b": [', "]}", ",\n")),
    "YAML": ("e.yaml", lines("  - source: FROM\n    target: TO\n    km: KM", "edges:\n")),
    "TOML": ("e.toml", lines('[[edges]]\nsource = "FROM"\ntarget = "TO"\nkm = KM\n')),
    "XML": ("e.xml", lines('<edge km="KM"><source>FROM</source><target>TO</target></edge>', "<edges>", "</edges>")),
}


def write_text(path: Path, writer: Writer, edges: Edges) -> None:
    content = "".join(writer(edges)).encode()
    path.write_bytes(gzip.compress(content, 3) if path.suffix == ".gz" else content)


def text_bytes(path: Path) -> int:
    return len(gzip.decompress(path.read_bytes())) if path.suffix == ".gz" else path.stat().st_size
