"""The sections that set one run of a query against one other."""

import filecmp
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

from ..cache import cached, fingerprint
from ..engines import graphlog, peer_job
from ..engines.from_pypi import sql_text
from ..report import Report, figure, loaded, seconds, table, times
from ..settings import BENCHES, Settings
from ..timing import Job, Outcome, Run, fastest_in_turn, printed_count
from ..workload import Query, workload
from .checks import Checks, each_at_least, each_at_most


def named(name: str, settings: Settings) -> Query:
    (query,) = workload("core", replace(settings, queries=[name]))
    return query


def both(query: Query, jobs: dict[str, Job], settings: Settings, checks: Checks) -> list[Outcome]:
    """With so few runs to make, each can be repeated for longer."""
    outcomes = fastest_in_turn(jobs, 2 * settings.patience)
    return [checks.counted(f"{query.name}, {name}", outcome, query.answers) for name, outcome in outcomes.items()]


def quotient(above: Outcome, below: Outcome) -> float | None:
    return above.seconds / below.seconds if isinstance(above, Run) and isinstance(below, Run) else None


def floor_job(edges: Path, settings: Settings) -> Job:
    source = BENCHES / "floor" / "search.rs"

    def build(folder: Path) -> None:
        subprocess.run(["rustc", "--edition=2024", "-O", source, "-o", folder / "search"], check=True)

    folder = cached(settings.cache / "floor" / fingerprint(source.read_text(encoding="utf-8")), build)
    return Job([str(folder / "search"), str(edges), "7919"], settings.limit, printed_count)


def floor(settings: Settings, checks: Checks) -> Report:
    query = named("influence", settings)
    files = graphlog.files(query, settings)
    jobs = {"graphlog": graphlog.job(files, settings), "floor": floor_job(files[1], settings)}
    ours, plain = both(query, jobs, settings, checks)
    ratio = quotient(ours, plain)
    row = [f"`{query.name}`", seconds(ours), seconds(plain), times(ratio)]
    verdict = each_at_most("`influence`: at most 1.5× the time of a plain search", {query.name: ratio}, 1.5)
    return Report({"floor": table(["Query", "graphlog", "Plain search", "Ratio"], [row])}, [verdict])


def export(settings: Settings, checks: Checks) -> Report:
    query = named("reachable_pairs", settings)
    files = graphlog.files(query, settings)
    with tempfile.TemporaryDirectory(dir=settings.cache) as scratch:
        our_file, their_file = Path(scratch, "graphlog.tsv"), Path(scratch, "duckdb.tsv")
        setup, listing = query.duckdb.rpartition(";")[0], query.duckdb_listing
        sql = f"{setup}; COPY ({listing}) TO {sql_text(their_file)} (DELIMITER '\t', HEADER, PRESERVE_ORDER)"
        jobs = {
            "graphlog": graphlog.job(files, settings, ["--format=tsv", "-o", str(our_file)]),
            "duckdb": peer_job("duckdb", replace(query, duckdb=sql), settings, settings.limit),
        }
        ours, theirs = both(query, jobs, settings, checks)
        lead = quotient(theirs, ours)
        if lead and not filecmp.cmp(our_file, their_file, shallow=False):
            checks.faults.append(f"{query.name}: graphlog and DuckDB wrote different files")
            lead = None
    row = [f"`{query.name}`", seconds(ours), seconds(theirs), times(lead)]
    verdict = each_at_least("12 million sorted rows of TSV: 5× DuckDB's speed", {query.name: lead}, 5)
    return Report({"export": table(["Query", "graphlog", "DuckDB", "Lead"], [row])}, [verdict])


def threads(settings: Settings, checks: Checks) -> Report:
    rows, gains = [], {}
    for query in (named(name, settings) for name in ("one_route", "same_generation")):
        files = graphlog.files(query, settings)
        jobs = {f"--threads={count}": graphlog.job(files, settings, threads=count) for count in (1, 2)}
        one, two = both(query, jobs, settings, checks)
        gains[query.name] = quotient(one, two)
        once_loaded = ["-"] * 3
        if isinstance(one, Run) and isinstance(two, Run):
            once_loaded = [figure(loaded(one)), figure(loaded(two)), times(loaded(one) / loaded(two))]
        rows.append([f"`{query.name}`", seconds(one), seconds(two), times(gains[query.name]), *once_loaded])
    headings = ["Query", "1 thread", "2 threads", "Gain", "Once loaded: 1 thread", "2 threads", "Gain"]
    verdict = each_at_least("2 threads: 1.6× the speed of 1, from files to count", gains, 1.6)
    return Report({"threads": table(headings, rows)}, [verdict])
