"""The sections that set one run of a query against one other."""

import filecmp
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

from ..cache import cached, fingerprint
from ..engines import graphlog, peer_job
from ..engines.from_pypi import sql_text
from ..report import Measure, Report, figure, loaded, peak, seconds, table, times, total
from ..settings import BENCHES, Settings
from ..timing import Job, Outcome, Run, Stopped, fastest_in_turn, printed_count
from ..workload import Query, workload
from .checks import Checks, each_at_least, each_at_most


def named(name: str, settings: Settings) -> Query:
    (query,) = workload("core", replace(settings, queries=[name]))
    return query


def both(query: Query, jobs: dict[str, Job], settings: Settings, checks: Checks) -> list[Outcome]:
    """With so few runs to make, each can be repeated for longer."""
    outcomes = fastest_in_turn(jobs, 2 * settings.patience)
    return [checks.counted(f"{query.name}, {name}", outcome, query.answers) for name, outcome in outcomes.items()]


def quotient(above: Outcome, below: Outcome, measure: Measure = total) -> float | None:
    return measure(above) / measure(below) if isinstance(above, Run) and isinstance(below, Run) else None


def loaded_seconds(*outcomes: Outcome) -> list[str]:
    return [figure(loaded(outcome)) if isinstance(outcome, Run) else "-" for outcome in outcomes]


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


def written(query: Query, settings: Settings, checks: Checks) -> list[Outcome]:
    """graphlog and DuckDB each write the answers to a sorted TSV file."""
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
        if quotient(theirs, ours) and not filecmp.cmp(our_file, their_file, shallow=False):
            checks.faults.append(f"{query.name}: graphlog and DuckDB wrote different files")
            return [Stopped("files differ")] * 2
        return [ours, theirs]


def export(settings: Settings, checks: Checks) -> Report:
    rows, leads = [], {}
    for query in workload("core", settings) + workload("export", settings):
        if query.duckdb_listing:
            ours, theirs = written(query, settings, checks)
            leads[query.name] = quotient(theirs, ours)
            whole = [seconds(ours), seconds(theirs), times(leads[query.name])]
            once_loaded = [*loaded_seconds(ours, theirs), times(quotient(theirs, ours, loaded))]
            rows.append([f"`{query.name}`", f"{query.answers:,}", *whole, *once_loaded])
    headings = ["Query", "Answers", "graphlog", "DuckDB", "Lead", "Once loaded: graphlog", "DuckDB", "Lead"]
    verdict = each_at_least("Sorted rows of TSV: 2× DuckDB's speed", leads, 2)
    return Report({"export": table(headings, rows)}, [verdict])


def baseline(settings: Settings, checks: Checks) -> Report:
    assert settings.baseline
    older = replace(settings, graphlog=settings.baseline)
    rows, time, memory = [], {}, {}
    for query in workload("core", settings):
        files = graphlog.files(query, settings)
        jobs = {"graphlog": graphlog.job(files, settings), "baseline": graphlog.job(files, older)}
        new, old = both(query, jobs, settings, checks)
        time[query.name], memory[query.name] = quotient(new, old), quotient(new, old, peak)
        peaks = [figure(run.peak_mb) if isinstance(run, Run) else "-" for run in (new, old)]
        speed = [seconds(new), seconds(old), times(time[query.name])]
        rows.append([f"`{query.name}`", *speed, *peaks, times(memory[query.name])])
    headings = ["Query", "Seconds", "Baseline", "Ratio", "Peak MB", "Baseline", "Ratio"]
    verdicts = [
        each_at_most("Files to count: no slower than the baseline", time, 1),
        each_at_most("Peak memory: no more than the baseline's", memory, 1),
    ]
    return Report({"baseline": table(headings, rows)}, verdicts)


def threads(settings: Settings, checks: Checks) -> Report:
    rows, gains = [], {}
    for query in (named(name, settings) for name in ("one_route", "same_generation")):
        files = graphlog.files(query, settings)
        jobs = {f"--threads={count}": graphlog.job(files, settings, threads=count) for count in (1, 2)}
        one, two = both(query, jobs, settings, checks)
        gains[query.name] = quotient(one, two)
        once_loaded = [*loaded_seconds(one, two), times(quotient(one, two, loaded))]
        rows.append([f"`{query.name}`", seconds(one), seconds(two), times(gains[query.name]), *once_loaded])
    headings = ["Query", "1 thread", "2 threads", "Gain", "Once loaded: 1 thread", "2 threads", "Gain"]
    verdict = each_at_least("2 threads: 1.6× the speed of 1, from files to count", gains, 1.6)
    return Report({"threads": table(headings, rows)}, [verdict])
