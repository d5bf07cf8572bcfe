"""The sections on much larger and on very small inputs."""

from math import log
from pathlib import Path

from ..engines import graphlog
from ..report import Report, Verdict, figure, seconds, table, times
from ..settings import PROJECT, Settings
from ..timing import Run, fastest, fastest_in_turn
from ..workload import Query, workload
from .checks import Checks, each_at_most


def rows_in(file: Path) -> int:
    with file.open("rb") as data:
        return sum(chunk.count(b"\n") for chunk in iter(lambda: data.read(1 << 20), b"")) - 1


def size(query: Query, settings: Settings) -> int:
    return query.answers + sum(rows_in(table.file) for table in query.tables(settings))


def scale(settings: Settings, checks: Checks) -> Report:
    rows = []
    time: dict[str, float | None] = {}
    memory: dict[str, float | None] = {}
    for query in (query for query in workload("core", settings) if query.larger):
        sized = {version.scale: version for version in (query, query.enlarged())}
        before, after = (size(version, settings) for version in sized.values())
        allowed = after * log(after) / (before * log(before))
        jobs = {factor: graphlog.job(graphlog.files(version, settings), settings) for factor, version in sized.items()}
        small, large = (
            checks.counted(f"{query.name} at scale {factor}", outcome, sized[factor].answers)
            for factor, outcome in fastest_in_turn(jobs, settings.patience).items()
        )
        time[query.name] = memory[query.name] = None
        growth = ["-"] * 3
        if isinstance(small, Run) and isinstance(large, Run):
            slower, heavier = large.seconds / small.seconds, large.peak_mb / small.peak_mb
            time[query.name], memory[query.name] = slower / allowed, heavier / allowed
            growth = [times(slower), figure(large.peak_mb), times(heavier)]
        rows.append([f"`{query.name}`", f"{after:,}", times(after / before), times(allowed), seconds(large), *growth])
    headings = ["Query", "Rows and answers", "Growth", "Allowed", "Seconds", "Growth", "Peak MB", "Growth"]
    verdicts = [
        each_at_most("Scale 10: time grows at most 1× as fast as n log n", time, 1),
        each_at_most("Scale 10: memory grows at most 1× as fast as n log n", memory, 1),
    ]
    return Report({"scale": table(headings, rows)}, verdicts)


def tiny(settings: Settings, checks: Checks) -> Report:
    folder = PROJECT / "queries" / "classes"
    job = graphlog.job([folder / "calls_sched.gl", folder / "library.dl"], settings, flags=[])
    run = checks.counted("calls_sched on its example data", fastest(job, settings.patience), 5)
    measured = f"{figure(1000 * run.seconds)} ms" if isinstance(run, Run) else run.reason
    met = isinstance(run, Run) and run.seconds < 0.010
    return Report(
        {"tiny": f"The whole process takes {measured}."},
        [Verdict("A tiny query: under 10 ms as a whole process", measured, met)],
    )
