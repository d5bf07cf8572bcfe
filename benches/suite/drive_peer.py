"""Drives one engine from PyPI, in a process of its own: drive_peer.py < REQUEST_AS_JSON.

It imports nothing but that engine, so that its peak memory is the engine's. It prints a line of JSON
with the time to load, and then one for each query with its time and its rows. It dies of SIGALRM once
the queries have run for the requested seconds in all.
"""

import json
import signal
import sys
from collections.abc import Callable
from time import perf_counter
from typing import Any

Request = dict[str, Any]
#: Runs a text in the engine's language, and gives its rows.
Execute = Callable[[str], list[Any]]
#: How an engine loads, and how it answers.
Engine = tuple[Execute, Execute]


def duckdb(request: Request) -> Engine:
    import duckdb

    connection = duckdb.connect(config={"threads": request["threads"]})
    connection.execute("SET enable_progress_bar = false")
    connection.execute("SET preserve_insertion_order = false")

    def execute(sql: str) -> list[Any]:
        return connection.execute(sql).fetchall()

    return execute, execute


def ladybug(request: Request) -> Engine:
    import ladybug

    connection = ladybug.Connection(ladybug.Database(":memory:", max_num_threads=request["threads"]))

    def execute(cypher: str) -> list[Any]:
        results: list[Any] = [connection.execute(statement) for statement in cypher.split(";")]
        return list(results[-1].get_all())

    return execute, execute


def oxigraph(_request: Request) -> Engine:
    import pyoxigraph

    store: Any = pyoxigraph.Store()

    def load(path: str) -> list[Any]:
        store.bulk_load(path=path, format=pyoxigraph.RdfFormat.N_TRIPLES, lenient=True)
        return []

    return load, lambda sparql: [[term.value for term in solution] for solution in store.query(sparql)]


def nemo(_request: Request) -> Engine:
    import nmo_python

    def execute(rules: str) -> list[Any]:
        engine = nmo_python.NemoEngine(nmo_python.load_string(rules))
        engine.reason()
        return [[sum(1 for _ in engine.result("answer"))]]

    return execute, execute


def library(request: Request) -> Engine:
    """A graph library's language is Python. The code leaves its result in `rows`."""
    names: dict[str, Any] = {request["peer"]: __import__(request["peer"])}

    def execute(code: str) -> list[Any]:
        exec(code, names)  # noqa: S102
        return list(names.pop("rows", []))

    return execute, execute


def main() -> None:
    request = json.loads(sys.stdin.read())
    engines = {engine.__name__: engine for engine in (duckdb, ladybug, oxigraph, nemo)}
    load, ask = engines.get(request["peer"], library)(request)

    start = perf_counter()
    for text in request["load"]:
        load(text)
    print(json.dumps({"seconds": perf_counter() - start}))

    signal.setitimer(signal.ITIMER_REAL, request["limit"])
    for text in request["queries"]:
        start = perf_counter()
        rows = ask(text)
        seconds = perf_counter() - start
        print(json.dumps({"seconds": seconds, "rows": rows}, default=str))
    signal.setitimer(signal.ITIMER_REAL, 0)


if __name__ == "__main__":
    main()
