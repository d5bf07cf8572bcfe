"""The generated graphs of the main workload. `scale` multiplies input plus output."""

from math import isqrt
from pathlib import Path

import numpy as np

from .files import below, distinct, seeded, write_edges


def calls(folder: Path, scale: int) -> None:
    """Functions, ten to a class, each with three calls: rarely ahead, else just behind or to a popular one."""
    count = 300_000 * scale
    functions = np.arange(count)
    callers = functions[1:].repeat(3)
    kind, place = seeded(1).random_sample((len(callers), 2)).T
    ahead, behind = callers + 1 + below(20, place), callers - 1 - below(200, place)
    callees = np.select([kind < 0.02, kind < 0.4], [ahead, behind], below(callers, place**3)).clip(0, count - 1)
    write_edges(folder / "calls.csv", *distinct(callers, callees))
    write_edges(folder / "declares.csv", count + functions // 10, functions)


def roads(folder: Path, scale: int) -> None:
    """A square grid with roads both ways. A route is 100 roads in a straight line."""
    side = isqrt(250_000 * scale)
    line, step, vertical = np.indices((side, side - 1, 2)).reshape(3, -1)
    near = np.where(vertical, step * side + line, line * side + step)
    far = near + np.where(vertical, side, 1)
    lengths = 1 + below(99, seeded(2).random_sample(len(near)))
    routes = 2 * (line * side + step // 100) + vertical
    sources, sinks = np.column_stack([near, far]).ravel(), np.column_stack([far, near]).ravel()
    write_edges(folder / "road.csv", sources, sinks, dist=lengths.repeat(2), route=routes.repeat(2))


def social(folder: Path, scale: int) -> None:
    """Ten follows a person on average, most of them by and of a few. A prime scatters the popular ids."""
    people = 1_000_000 * scale
    follower, followed = seeded(3).random_sample((10 * people, 2)).T
    ends = [below(people, skewed) * 7919 % people for skewed in (follower**2, followed**3)]
    del follower, followed
    write_edges(folder / "follows.csv", *distinct(*ends))


def chain(folder: Path, scale: int) -> None:
    nodes = np.arange(1_000_000 * scale)
    write_edges(folder / "next.csv", nodes, nodes + 1)


def tree(folder: Path, scale: int) -> None:
    """Each node's parent is any earlier one. Pairs of one generation grow with the square of the size."""
    children = np.arange(1, isqrt(100_000_000 * scale))
    write_edges(folder / "parent.csv", children, below(children, seeded(4).random_sample(len(children))))
