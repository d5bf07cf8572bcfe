#!/usr/bin/env python3
"""Times the thesis's twelve queries on DuckDB, under the RE translation and under the optimised one."""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import duckdb

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from suite.graphs import graph
from suite.sections.translations import SETS
from suite.settings import PROJECT, THREADS, Settings

WAYS = {"Plain RE": ["--translation=re", "--no-optimize"], "Optimised": []}
REPEATS = 5


class Bundle:
    """One translation of a query, with its tables loaded."""

    def __init__(self, command: list[str | Path]) -> None:
        self.connection = duckdb.connect(config={"threads": THREADS, "memory_limit": "4GB", "temp_directory": ""})
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            subprocess.run([*command, "--to=duckdb", "--bundle=."], check=True, stdout=subprocess.DEVNULL)
            *loading, query = self.connection.extract_statements(Path("query.sql").read_text(encoding="utf-8"))
            for statement in loading:
                self.connection.execute(statement)
        self.query = query.query
        self.seconds: list[float] = []
        self.answers: int | None = None
        self.failure = ""

    def run(self, limit: float) -> None:
        timer = threading.Timer(limit, self.connection.interrupt)
        timer.start()
        start = time.perf_counter()
        try:
            result = self.connection.execute(f"CREATE OR REPLACE TEMPORARY TABLE timed AS {self.query}")
            self.answers = result.fetchall()[0][0]
            self.seconds.append(time.perf_counter() - start)
        except duckdb.InterruptException:
            self.failure = f"over {limit:g} s"
        except duckdb.OutOfMemoryException:
            self.failure = "over 4 GB"
        timer.cancel()

    def cell(self) -> str:
        return f"{1000 * min(self.seconds):,.0f}" if self.seconds else self.failure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphlog", type=Path, default=PROJECT / "target/release/graphlog")
    parser.add_argument("--scale", type=int, default=5, help="of the generated graphs (default 5)")
    parser.add_argument("--limit", type=float, default=10, help="seconds after which a run is stopped (default 10)")
    options = parser.parse_args()
    settings = Settings(options.graphlog.resolve(), PROJECT / "target/bench", None, Path(), [], [], options.limit, 0)

    print(f"DuckDB {duckdb.__version__}, {THREADS} threads, milliseconds\n")
    print("| Query | Answers | Plain RE | Optimised | Speed-up |\n| --- | ---: | ---: | ---: | ---: |")
    for folder, data, names in SETS:
        facts = graph(data, settings, options.scale) / "facts.dl"
        for name in names:
            command: list[str | Path] = [settings.graphlog, "translate", PROJECT / f"queries/{folder}/{name}.gl", facts]
            plain, optimised = (Bundle([*command, *flags]) for flags in WAYS.values())
            for _ in range(REPEATS):
                for bundle in (plain, optimised):
                    if not bundle.failure and sum(bundle.seconds) < options.limit / 2:
                        bundle.run(options.limit)
            ratio = ""
            if plain.seconds and optimised.seconds:
                if plain.answers != optimised.answers:
                    sys.exit(f"{name}: {plain.answers} answers under RE, but {optimised.answers} optimised")
                ratio = f"{min(plain.seconds) / min(optimised.seconds):.1f}×"
            answers = "" if optimised.answers is None else f"{optimised.answers:,}"
            print(f"| `{name}` | {answers} | {plain.cell()} | {optimised.cell()} | {ratio} |", flush=True)


if __name__ == "__main__":
    main()
