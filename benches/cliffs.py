#!/usr/bin/env python3
"""Hunts for cliffs: spellings of a question that graphlog answers much more slowly than an equivalent one.

Each seeded question is written in several ways, and each spelling is run under each switch. The exit
status is 1 if any answers differ, a run fails, or a spelling under the default switches is a cliff.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from random import Random
from textwrap import indent
from time import monotonic

from hunt import graphs
from hunt.compare import Bounds, compare
from hunt.questions import random_question
from hunt.runs import Trial
from hunt.spellings import spellings
from suite.cache import cached
from suite.settings import PROJECT


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--graphlog", type=Path, metavar="FILE", default=PROJECT / "target/release/graphlog", help="the binary to try")
    add("--cache", type=Path, metavar="DIR", default=PROJECT / "target/bench", help="for the graphs and the queries")
    add("--seed", type=int, default=1, help="chooses the graphs and the questions (default 1)")
    add("--questions", type=int, nargs="+", metavar="N", help="try only the questions with these numbers")
    add("--budget", type=float, metavar="SECONDS", default=60, help="start no question after this long (default 60)")
    add("--nodes", type=int, metavar="N", default=20_000, help="of each graph (default 20000)")
    add("--limit", type=float, metavar="SECONDS", default=0.5, help="stop a run after this long (default 0.5)")
    add("--floor", type=float, metavar="SECONDS", default=0.05, help="a quicker run is no cliff (default 0.05)")
    add("--ratio", type=float, default=3, help="a cliff takes over this many times the best time (default 3)")
    add("--no-datalog", action="store_true", help="leave out the spellings in Datalog")
    return parser


def trials(number: int, options: argparse.Namespace) -> list[Trial]:
    """Writes the question's graph and spellings into the cache, where they stay for a closer look."""
    random = Random(f"{options.seed} {number}")
    folder = options.cache / "cliffs" / f"{options.seed}-{options.nodes}"
    shape = random.choice(list(graphs.SHAPES))
    graph = cached(folder / shape, lambda partial: graphs.write(partial, shape, options.seed, options.nodes))

    (folder / str(number)).mkdir(exist_ok=True)
    found = []
    for name, text in spellings(random_question(random, options.nodes)).items():
        if not (options.no_datalog and name.endswith(".dl")):
            file = folder / str(number) / name
            file.write_text(text + "\n", encoding="utf-8")
            found.append(Trial(options.graphlog, file, graph))
    return found


def main() -> None:
    parser = command_line()
    options = parser.parse_args()
    if not options.graphlog.is_file():
        parser.error(f"{options.graphlog} is missing: run `cargo build --release`")
    bounds = Bounds(options.limit, options.floor, options.ratio)
    numbers: Iterable[int] = options.questions or count(1)

    tally: Counter[str] = Counter()
    start = monotonic()
    for number in numbers:
        if not options.questions and monotonic() - start > options.budget:
            break
        defaults = trials(number, options)
        findings = compare(defaults, bounds)
        tally.update(tried=1, cliffs=int(bool(findings.cliffs)), faults=int(bool(findings.faults)))
        tally.update(hard=int(not findings.is_answered))
        if findings.faults or findings.cliffs:
            print(f"question {number} on {defaults[0].graph.name}: {defaults[0].query.read_text().strip()}")
            lines = [f"FAULT: {fault}" for fault in findings.faults] + findings.cliffs
            print(indent("\n".join(lines), "  "), flush=True)

    print(
        f"seed {options.seed}: {tally['tried']} questions, {tally['cliffs']} with a cliff, {tally['faults']} with a "
        f"fault, {tally['hard']} that no spelling answers within the limit"
    )
    sys.exit(bool(tally["cliffs"] or tally["faults"]))


if __name__ == "__main__":
    main()
