"""Runs one query on one engine from PyPI, in a process of its own: drive_peer.py REQUEST_AS_JSON.

It imports nothing but that engine, so that its peak memory is the engine's. It prints the count
and the times as JSON, or dies of SIGALRM once the query has run for the requested seconds.
"""

import json
import signal
import sys
from time import perf_counter
from typing import Any

Request = dict[str, Any]


class Clock:
    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.started = self.loaded = self.stopped = 0.0

    def start_load(self) -> None:
        self.started = perf_counter()

    def start_query(self) -> None:
        signal.setitimer(signal.ITIMER_REAL, self.limit)
        self.loaded = perf_counter()

    def stop(self) -> None:
        self.stopped = perf_counter()
        signal.setitimer(signal.ITIMER_REAL, 0)


def run_statements(connection: Any, request: Request, clock: Clock) -> Any:
    clock.start_load()
    for statement in request["load"]:
        connection.execute(statement)
    clock.start_query()
    for statement in request["query"].split(";"):
        result = connection.execute(statement)
    return result


def run_duckdb(request: Request, clock: Clock) -> int:
    import duckdb

    connection = duckdb.connect(config={"threads": request["threads"]})
    connection.execute("SET enable_progress_bar = false")
    connection.execute("SET preserve_insertion_order = false")
    (count,) = run_statements(connection, request, clock).fetchone()
    clock.stop()
    return int(count)


def run_ladybug(request: Request, clock: Clock) -> int:
    import ladybug

    connection = ladybug.Connection(ladybug.Database(":memory:", max_num_threads=request["threads"]))
    (count,) = run_statements(connection, request, clock).get_next()
    clock.stop()
    return int(count)


def run_oxigraph(request: Request, clock: Clock) -> int:
    import pyoxigraph

    store: Any = pyoxigraph.Store()
    clock.start_load()
    for path in request["load"]:
        store.bulk_load(path=path, format=pyoxigraph.RdfFormat.N_TRIPLES, lenient=True)
    clock.start_query()
    (solution,) = store.query(request["query"])
    clock.stop()
    return int(solution[0].value)


def run_nemo(request: Request, clock: Clock) -> int:
    import nmo_python

    clock.start_load()
    clock.start_query()
    engine = nmo_python.NemoEngine(nmo_python.load_string(request["query"]))
    engine.reason()
    clock.stop()
    return sum(1 for _ in engine.result("answer"))


def main() -> None:
    request = json.loads(sys.argv[1])
    clock = Clock(request["limit"])
    runners = {"duckdb": run_duckdb, "ladybug": run_ladybug, "oxigraph": run_oxigraph, "nemo": run_nemo}
    answers = runners[request["peer"]](request, clock)
    loaded_seconds = clock.stopped - clock.loaded if request["load"] else None
    print(json.dumps({"answers": answers, "seconds": clock.stopped - clock.started, "loaded_seconds": loaded_seconds}))


if __name__ == "__main__":
    main()
