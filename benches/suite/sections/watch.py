"""`watch` beside a fresh run, and beside differential-dataflow."""

import csv
import json
import random
import subprocess
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from ..engines import graphlog
from ..graphs import graph
from ..report import Report, figure, table, times
from ..settings import BENCHES, THREADS, Settings
from ..timing import Run, execute, fastest
from .checks import Checks, each_at_least, each_at_most

#: The graph, the relation that changes, the query, and the peer's arguments.
CASES = [
    ("wordnet", "hypernym", "X -[hypernym* . has_part+]-> Y", []),
    ("calls", "calls", "X -[calls+]-> 0", []),
    ("roads", "road", "0 -[road(_D, _)+]-> Y shortest N by _D", ["shortest", "0"]),
    ("social", "follows", "5 -[follows+]-> Y", ["reach", "5"]),
]

#: For each size of a batch, how often that many edges are deleted and put back.
ROUNDS = {1: 500, 100: 20, 10_000: 3}
PEER_ROUNDS = 50
LONG_RUNS = (1_000, 250_000, 1_000_000)


@dataclass(frozen=True)
class Watched:
    #: For each batch after the first answers.
    updates: list[float]
    counts: list[int]
    prepare: float
    peak_mb: float


def as_arguments(line: str) -> str:
    """A line of a CSV file as the arguments of a fact."""
    return ",".join(cell if cell.isdigit() else json.dumps(cell) for cell in next(csv.reader([line])))


def write_changes(edges: list[str], relation: str, size: int, rounds: int, file: Path) -> Path:
    chance = random.Random(size)
    with file.open("w", encoding="utf-8") as out:
        for _ in range(rounds):
            chosen = [as_arguments(edge) for edge in chance.sample(edges, size)]
            for sign in "-+":
                out.write("".join(f"{sign} {relation}({edge}).\n" for edge in chosen) + "\n")
    return file


def watched(query: str, folder: Path, changes: Path, settings: Settings) -> Watched:
    """An update includes any preparing that follows it."""
    flags = ["--count", "--stats=json", f"--threads={THREADS}", "--changes", str(changes)]
    finished = execute([str(settings.graphlog), "watch", "-e", query, str(folder), *flags], "", 600, weigh=True)
    first, *later = map(json.loads, finished.err.splitlines())
    updates = [batch["update_seconds"] + batch["prepare_seconds"] for batch in later]
    return Watched(updates, [batch["answers"] for batch in later], first["prepare_seconds"], finished.peak_mb)


def peer(arguments: list[str], settings: Settings) -> Watched:
    build = settings.cache / "differential"
    manifest = ["--manifest-path", str(BENCHES / "differential/Cargo.toml"), "--target-dir", str(build)]
    subprocess.run(["cargo", "build", "--release", "--locked", "--quiet", *manifest], check=True)
    finished = execute([str(build / "release/differential-peer"), *arguments], "", 600, weigh=True)
    first, *later = (line.split() for line in finished.out.splitlines())
    return Watched([float(it[0]) for it in later], [int(it[1]) for it in later], float(first[0]), finished.peak_mb)


def watch(settings: Settings, checks: Checks) -> Report:
    rows, peer_rows, scratch = [], [], settings.cache / "changes.txt"
    gains: dict[str, float | None] = {}
    worst: dict[str, float | None] = {}
    memory: dict[str, float | None] = {}
    for name, relation, query, peer_arguments in CASES:
        folder = graph(name, settings)
        fresh = fastest(graphlog.job([Path("-e"), Path(query), folder], settings), settings.patience)
        assert isinstance(fresh, Run) and fresh.loaded_seconds
        file = folder / f"{relation}.csv"
        edges = list(dict.fromkeys(file.read_text(encoding="utf-8").splitlines()[1:]))
        runs = {
            size: watched(query, folder, write_changes(edges, relation, size, rounds, scratch), settings)
            for size, rounds in ROUNDS.items()
        }
        checks.counted(f"{name} after its changes", fresh, runs[1].counts[-1])
        single = sorted(runs[1].updates)
        gains[name] = fresh.loaded_seconds / median(single)
        worst[name] = max(max(run.updates) for run in runs.values()) / fresh.seconds
        memory[name] = max(run.peak_mb for run in runs.values()) / fresh.peak_mb
        spans = [fresh.loaded_seconds, runs[1].prepare, median(single), single[len(single) * 99 // 100]]
        spans += [median(runs[size].updates) for size in (100, 10_000)]
        ratios = (gains[name], worst[name], memory[name])
        rows.append([f"`{name}`", *(figure(1000 * span) for span in spans), *map(times, ratios)])

        if peer_arguments:
            write_changes(edges, relation, 1, PEER_ROUNDS, scratch)
            ours = watched(query, folder, scratch, settings)
            theirs = peer([*peer_arguments, str(file), str(scratch)], settings)
            if ours.counts != theirs.counts:
                checks.faults.append(f"{name}: differential-dataflow counts other answers")
            for engine, run in {"graphlog": ours, "differential-dataflow": theirs}.items():
                start = run.prepare + (fresh.seconds if run is ours else 0)
                figures = (start, 1000 * median(run.updates), 1000 * max(run.updates), run.peak_mb)
                peer_rows.append([f"`{name}`, {engine}", *map(figure, figures)])
        if name == "calls":
            peaks = []
            for updates in LONG_RUNS:
                run = watched(query, folder, write_changes(edges, relation, 1, updates // 2, scratch), settings)
                peaks.append(f"{figure(run.peak_mb)} MB after {updates:,} updates")
            creep = f"Peak memory on `calls` is {', '.join(peaks[:-1])}, and {peaks[-1]}."

    headings = ["graph", "fresh", "prepare", "1 edge", "its 99th percentile", "100 edges", "10,000 edges"]
    headings += ["1 edge is faster by", "slowest batch against a run from files", "memory against that run"]
    peer_headings = ["", "s until ready", "median ms", "slowest ms", "peak MB"]
    verdicts = [each_at_least("faster than a fresh evaluation", gains, 100)]
    verdicts += [each_at_most("slowest batch", worst, 3), each_at_most("memory", memory, 3)]
    return Report({"watch": f"{table(headings, rows)}\n\n{creep}\n\n{table(peer_headings, peer_rows)}"}, verdicts)
