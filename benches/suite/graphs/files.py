"""What the generators share: random numbers, and writing a relation."""

import csv
from collections.abc import Iterable
from pathlib import Path

import duckdb
import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


def seeded(seed: int) -> np.random.RandomState:
    """NumPy's legacy generator, whose stream is frozen, so that the expected counts hold for good."""
    return np.random.RandomState([seed])


def below(bound: int | Integers, fractions: NDArray[np.float64]) -> Integers:
    return (bound * fractions).astype(np.int64)


def distinct(sources: Integers, sinks: Integers) -> tuple[Integers, Integers]:
    """Drops repeated edges and keeps the order of the rest: a sorted file would flatter every engine."""
    firsts = np.unique(sources << 32 | sinks, return_index=True)[1]
    firsts.sort()
    return sources[firsts], sinks[firsts]


def write_edges(file: Path, sources: Integers, sinks: Integers, **arguments: Integers) -> None:
    write_table(file, **{"from": sources, "to": sinks}, **arguments)


def write_table(file: Path, **columns: np.ndarray) -> None:
    with duckdb.connect() as database:
        database.execute("SET enable_progress_bar = false")
        database.register("rows", columns)
        database.table("rows").write_csv(str(file), header=True)


def write_text_edges(file: Path, rows: Iterable[tuple[str, ...]], *arguments: str) -> None:
    with file.open("w", newline="", encoding="utf-8") as out:
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(["from", "to", *arguments])
        writer.writerows(rows)
