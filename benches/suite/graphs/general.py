"""Graphs unlike those of the main workload, to show that the speed is not fitted to it."""

from pathlib import Path

import numpy as np

from .files import Integers, below, distinct, seeded, write_edges, write_text_edges


def skewed_edges(seed: int, nodes: int, edges: int) -> tuple[Integers, Integers]:
    source, sink = seeded(seed).random_sample((2, edges))
    return distinct(below(nodes, source), below(nodes, sink**2))


def pages(folder: Path, scale: int) -> None:
    """Ids are addresses of some 90 characters that differ only in the middle."""
    count = 200_000 * scale
    names = [
        f"https://archive.example.org/collections/{page % 97}/documents/{page}/revisions/latest/full-text.html"
        for page in range(count)
    ]
    sources, sinks = skewed_edges(11, count, 5 * count)
    write_text_edges(folder / "links.csv", ((names[a], names[b]) for a, b in zip(sources, sinks, strict=True)))


def accounts(folder: Path, scale: int) -> None:
    """Ids are spread over all positive 64-bit integers."""
    count = 400_000 * scale
    ids = seeded(12).randint(1, 2**63 - 1, count, dtype=np.int64)
    ids[0] = 2**62 + 1
    sources, sinks = skewed_edges(13, count, 5 * count)
    write_edges(folder / "pays.csv", ids[sources], ids[sinks])


def club(folder: Path, scale: int) -> None:
    """Five likes a person, most of them by and of a few: one giant strong component, and many small ones."""
    people = 100_000 * scale
    fan, liked = seeded(6).random_sample((5 * people, 2)).T
    write_edges(folder / "likes.csv", *distinct(*(below(people, end) * 7919 % people for end in (fan**2, liked**3))))


def mail(folder: Path, scale: int) -> None:
    """Ids are mail addresses, in no order. Each writes to two others on average."""
    count = 1_000_000 * scale
    names = [f"user{number}@example.org" for number in seeded(18).permutation(count)]
    sources, sinks = skewed_edges(19, count, 2 * count)
    write_text_edges(folder / "writes.csv", ((names[a], names[b]) for a, b in zip(sources, sinks, strict=True)))


def payments(folder: Path, scale: int) -> None:
    """A million payments between 100,000 accounts, at random seconds of one year."""
    payers, payees = skewed_edges(20, 100_000 * scale, 1_000_000 * scale)
    write_edges(folder / "pay.csv", payers, payees, time=seeded(24).randint(0, 365 * 86_400, len(payers)))


def blocks(folder: Path, scale: int) -> None:
    """A small square grid with streets both ways, which has very many paths."""
    side = 20 * scale
    line, step, vertical = np.indices((side, side - 1, 2)).reshape(3, -1)
    near = np.where(vertical, step * side + line, line * side + step)
    far = near + np.where(vertical, side, 1)
    write_edges(folder / "street.csv", np.concatenate([near, far]), np.concatenate([far, near]))


def deep(folder: Path, scale: int) -> None:
    """An acyclic graph with paths of a thousand edges and more: each task precedes three of the next eight."""
    random = seeded(14)
    count = 3_000 * scale
    tasks = np.arange(count).repeat(3)
    ids = random.permutation(count + 8)
    write_edges(folder / "precedes.csv", *distinct(ids[tasks], ids[tasks + random.randint(1, 9, len(tasks))]))


def wide(folder: Path, scale: int) -> None:
    """An acyclic graph of six layers: each package needs two of the next layer."""
    random = seeded(15)
    width = 40_000 * scale
    packages = np.arange(5 * width).repeat(2)
    needed = (packages // width + 1) * width + random.randint(0, width, len(packages))
    ids = random.permutation(6 * width)
    write_edges(folder / "needs.csv", *distinct(ids[packages], ids[needed]))


def colours(folder: Path, scale: int) -> None:
    """Two red and two blue edges from each node to any other."""
    random = seeded(16)
    count = 100_000 * scale
    nodes = np.arange(count).repeat(2)
    for colour in ("red", "blue"):
        write_edges(folder / f"{colour}.csv", *distinct(nodes, random.randint(0, count, len(nodes))))


def pointers(folder: Path, scale: int) -> None:
    """The statements `a = &b`, `a = b`, `a = *b` and `*a = b` of a program, each within a module of 100 variables."""
    random = seeded(17)
    variables = 100_000 * scale
    for statement, percent in {"takes": 30, "copies": 70, "loads": 20, "stores": 20}.items():
        left = random.randint(0, variables, variables * percent // 100)
        right = left // 100 * 100 + random.randint(0, 100, len(left))
        write_edges(folder / f"{statement}.csv", *distinct(left, right))
