"""A store beside the files of DuckDB and Ladybug, and beside the files that it was made from."""

import random
import subprocess
import tempfile
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from time import perf_counter
from typing import Any

from ..engines import graphlog
from ..graphs import graph
from ..report import Report, figure, loaded, table, times
from ..settings import THREADS, Settings
from ..timing import Job, Run, fastest_in_turn
from ..workload import workload
from .checks import Checks, each_at_most
from .pairs import quotient

EDGES, NODES, PERSON = 10_000_000, 1_000_000, 77_777
SMALL_EDGES, VERSIONS = 1000, 1000


def timed(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def save(store: Path, files: list[Path], settings: Settings) -> float:
    command = [str(settings.graphlog), "store", "add", f"--threads={THREADS}", str(store), *map(str, files)]
    return timed(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))


def two_hops(store: Path, person: str, settings: Settings) -> list[float]:
    """The milliseconds of a whole process: without data, forwards, and backwards."""

    def job(*arguments: str) -> Job:
        command = [str(settings.graphlog), "run", f"--threads={THREADS}", "-e", *arguments]
        return Job(command, settings.limit, lambda finished: Run(0, finished.seconds, None, finished.peak_mb))

    queries = [f"{person} -[follows . follows]-> Y", f"Y -[follows . follows]-> {person}"]
    jobs = [job("X = 1"), *(job(query, str(store)) for query in queries)]
    runs = fastest_in_turn(dict(enumerate(jobs)), settings.patience).values()
    return [1000 * run.seconds for run in runs if isinstance(run, Run)]


def peer_row(name: str, edges: Path, folder: Path) -> list[str]:
    """A peer is timed inside this process, from opening its file until it has the rows."""
    file, engine = folder / name, __import__(name.lower())
    connect: Callable[[bool], Any]
    if name == "DuckDB":
        load = [f"CREATE TABLE e AS FROM read_csv('{edges}', columns = {{a: INT, b: INT}}, header = true) ORDER BY a"]
        queries = [
            f"SELECT DISTINCT y.{b} FROM e x, e y WHERE x.{a} = {PERSON} AND x.{b} = y.{a}" for a, b in ("ab", "ba")
        ]

        def connect(read_only: bool) -> Any:
            return engine.connect(str(file), read_only, {"threads": THREADS})
    else:
        (folder / "nodes.csv").write_text("".join(f"{node}\n" for node in range(NODES)), encoding="utf-8")
        load = ["CREATE NODE TABLE N(id INT64 PRIMARY KEY)", "CREATE REL TABLE e(FROM N TO N)"]
        load += [f"COPY N FROM '{folder}/nodes.csv'", f"COPY e FROM '{edges}' (header = true)"]
        steps = ("-[:e]->(:N)-[:e]->", "<-[:e]-(:N)<-[:e]-")
        queries = [f"MATCH (:N {{id: {PERSON}}}){step}(y:N) RETURN DISTINCT y.id" for step in steps]

        def connect(read_only: bool) -> Any:
            return engine.Connection(engine.Database(str(file), read_only=read_only, max_num_threads=THREADS))

    def execute(statements: list[str], read_only: bool) -> float:
        start, connection = perf_counter(), connect(read_only)
        for statement in statements:
            result = connection.execute(statement)
            result.fetchall() if name == "DuckDB" else result.get_all()
            del result
        if not read_only:
            connection.execute("CHECKPOINT")
        seconds = perf_counter() - start
        getattr(connection, "database", connection).close()
        return seconds

    imported = execute(load, False)
    asked = [1000 * min(execute([query], True) for _ in range(5)) for query in queries]
    return [name, figure(imported), figure(file.stat().st_size / EDGES), *map(figure, asked), "-"]


def store(settings: Settings, checks: Checks) -> Report:
    edges, chance = graph("social", settings) / "follows.csv", random.Random(1)
    rows, slowdowns = [], dict[str, float | None]()

    def row(title: str, file: Path, imported: float, person: str, count: int) -> None:
        empty, *asked = two_hops(file, person, settings)
        slowdowns[title] = max(asked) / empty
        sizes = [figure(imported), figure(file.stat().st_size / count)]
        rows.append([title, *sizes, *map(figure, asked), times(slowdowns[title])])

    with tempfile.TemporaryDirectory(dir=settings.cache) as scratch:
        folder = Path(scratch)
        numbered, named, other = folder / "numbered.gldb", folder / "named.gldb", folder / "follows.csv"
        first = save(numbered, [edges], settings)
        row("graphlog", numbered, first, str(PERSON), EDGES)

        header, _, lines = edges.read_text(encoding="utf-8").partition("\n")
        other.write_text(f"{header}\nuser" + lines.strip().replace(",", ",user").replace("\n", "\nuser"), "utf-8")
        row("with text ids", named, save(named, [other], settings), f"user{PERSON}", EDGES)

        spans, sizes = [], [numbered.stat().st_size]
        for _ in range(VERSIONS):
            pairs = (f"{chance.randrange(NODES)},{chance.randrange(NODES)}\n" for _ in range(SMALL_EDGES))
            other.write_text(f"{header}\n{''.join(pairs)}", encoding="utf-8")
            spans.append(save(numbered, [other], settings))
            sizes.append(numbered.stat().st_size)
        row(
            f"after {VERSIONS:,} small versions",
            numbered,
            first + sum(spans),
            str(PERSON),
            EDGES + VERSIONS * SMALL_EDGES,
        )
        rows += [peer_row(name, edges, folder) for name in ("DuckDB", "Ladybug") if name.lower() in settings.peers]

        whole: dict[str, float | None] = {}
        for query in workload("core", settings):
            text, *files = graphlog.files(query, settings)
            save(saved := folder / f"{query.name}.gldb", files, settings)
            jobs = {"store": graphlog.job([text, saved], settings), "files": graphlog.job([text, *files], settings)}
            on_store, on_files = fastest_in_turn(jobs, settings.patience).values()
            whole[query.name] = quotient(checks.counted(query.name, on_store, query.answers), on_files, loaded)

    growths = [(after - before) / 1000 for before, after in pairwise(sizes)]
    spans = [1000 * span for span in spans]
    writes = [
        [title, *map(figure, (values[0], sorted(values)[VERSIONS // 2], sum(values) / VERSIONS, max(values)))]
        for title, values in {"KB": growths, "ms": spans}.items()
    ]
    blocks = [
        table(
            ["", "s to import", "bytes an edge", "two hops, ms", "backwards, ms", "against a run without data"], rows
        ),
        table([f"adding {SMALL_EDGES:,} edges", "the first time", "median", "mean", "most"], writes),
        table(
            ["query", "evaluation on a store against on loaded files"], ([f"`{it}`", times(whole[it])] for it in whole)
        ),
    ]
    verdicts = [each_at_most("two hops against no data", slowdowns, 3), each_at_most("whole-graph queries", whole, 1.2)]
    return Report({"store": "\n\n".join(blocks)}, verdicts)
