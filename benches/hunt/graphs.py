"""Small graphs of awkward shapes. Each has the labels a, b and c, weighted edges w, and a few marked nodes."""

from collections.abc import Callable, Iterable
from pathlib import Path
from random import Random

Pairs = list[tuple[int, int]]
Shape = Callable[[Random, int], dict[str, Pairs]]

LABELS = ["a", "b", "c"]
MARKED = 20


def popular(random: Random, size: int) -> int:
    return int(size * random.random() ** 4)


def scattered(random: Random, size: int, count: int) -> Pairs:
    return [(random.randrange(size), random.randrange(size)) for _ in range(count)]


def skewed(random: Random, size: int) -> dict[str, Pairs]:
    """A few hubs have most of the `a` edges, and one class has most of the `b` edges."""
    return {
        "a": [(random.randrange(size), popular(random, size)) for _ in range(2 * size)],
        "b": [(node, popular(random, 4)) for node in range(size)],
        "c": scattered(random, size, size // 2),
    }


def cyclic(random: Random, size: int) -> dict[str, Pairs]:
    """`a` has one giant strongly connected component, and `b` many rings of eight."""
    return {
        "a": scattered(random, size, 2 * size),
        "b": [(node, node // 8 * 8 + (node + 1) % 8) for node in range(size)],
        "c": scattered(random, size, size // 50),
    }


def deep(random: Random, size: int) -> dict[str, Pairs]:
    """`a` is one path through all the nodes. `b` skips ahead on it, and `c` now and then leads back."""
    return {
        "a": [(node, node + 1) for node in range(size - 1)],
        "b": [(node, node + random.randint(1, 9)) for node in range(size - 9)],
        "c": [(node, node - random.randint(1, 30)) for node in range(30, size, 100)],
    }


def wide(random: Random, size: int) -> dict[str, Pairs]:
    """`a` joins six layers, `b` is a shallow tree, and `c` fans out from ten nodes."""
    layer = size // 6
    return {
        "a": [(node, (node // layer + 1) * layer + random.randrange(layer)) for node in [*range(5 * layer)] * 2],
        "b": [(node, node // 30) for node in range(1, size)],
        "c": [(node % 10, node) for node in range(0, size, 3)],
    }


SHAPES: dict[str, Shape] = {shape.__name__: shape for shape in (skewed, cyclic, deep, wide)}


def write(folder: Path, shape: str, seed: int, size: int) -> None:
    """The nodes are the numbers below `size`. The node table lists them all, so each has the empty path."""
    random = Random(f"{seed} {shape}")

    def table(name: str, header: str, rows: Iterable[tuple[int, ...]]) -> None:
        lines = [header, *(",".join(map(str, row)) for row in dict.fromkeys(rows))]
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")

    edges = SHAPES[shape](random, size)
    for label, pairs in edges.items():
        table(label, "from,to", pairs)
    table("w", "from,to,weight", ((source, sink, random.randint(1, 20)) for source, sink in edges["a"]))
    table("mark", "node", ((random.randrange(size),) for _ in range(MARKED)))
    table("nodes", "id", ((node,) for node in range(size)))
