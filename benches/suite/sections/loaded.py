"""The sections that load a graph once, and ask it question after question."""

import json
import sys
from dataclasses import dataclass
from statistics import mean
from typing import Any

from ..engines import PEERS, from_pypi, graphlog, shell
from ..report import Report, figure, table, times
from ..settings import Settings
from ..timing import FAILED, Reply, Stopped
from ..workload import Query, Series, series_in
from .checks import Checks, Ratios, each_at_least

WHOLE_SEARCH = Query("whole_search", "social", ["follows"], answers=0, graphlog="5 -[follows+]-> Y")


@dataclass(frozen=True)
class Timing:
    """In seconds."""

    first: float
    #: The mean of the later questions.
    later: float


def plain(value: Any) -> Any:
    """One form for what the engines write differently: lists, and whole numbers."""
    if isinstance(value, dict):
        return plain(value["arguments"])
    if isinstance(value, list):
        return [plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def comparable(series: Series, reply: Reply) -> list[str]:
    rows = [json.dumps(plain(row[: series.compared_columns])) for row in reply.rows]
    return rows if series.is_ordered else sorted(rows)


def race(series: Series, settings: Settings, checks: Checks) -> dict[str, Timing | Stopped]:
    """An engine whose rows differ from graphlog's gets no time."""
    ours = shell.ask(series, settings)
    peers = (peer for peer in settings.peers if peer in series.forms)
    asked = {"graphlog": ours} | {peer: from_pypi.ask(peer, series, settings) for peer in peers}

    timings: dict[str, Timing | Stopped] = {}
    for engine, replies in asked.items():
        if isinstance(replies, Stopped):
            timings[engine] = replies
            if replies == FAILED:
                checks.faults.append(f"{series.name} on {engine}: failed")
            continue
        timings[engine] = Timing(replies[0].seconds, mean(reply.seconds for reply in replies[1:]))
        answers = sum(len(reply.rows) for reply in replies)
        print(f"{series.name} on {engine}: {timings[engine]}, {answers} rows in all", file=sys.stderr)
        if not isinstance(ours, Stopped):
            for question, our, their in zip(series.questions("graphlog"), ours, replies, strict=True):
                if comparable(series, our) != comparable(series, their):
                    checks.faults.append(f"{series.name}: {engine} has other rows for {question}")
                    timings[engine] = Stopped("other rows")
                    break
    return timings


class Results:
    def __init__(self, name: str, settings: Settings, checks: Checks) -> None:
        self.timings = {series.name: race(series, settings, checks) for series in series_in(name, settings)}
        self.peers = [peer for peer in settings.peers if any(peer in row for row in self.timings.values())]

    def seconds(self, name: str, engine: str) -> float | None:
        timing = self.timings[name].get(engine)
        return timing.later if isinstance(timing, Timing) else None

    def against(self, name: str, seconds: float | None) -> float | None:
        """How many times faster graphlog is than that."""
        ours = self.seconds(name, "graphlog")
        return seconds / ours if seconds and ours else None

    def leads(self) -> Ratios:
        """The best peer's time divided by graphlog's."""

        def best(name: str) -> float | None:
            return min(filter(None, (self.seconds(name, peer) for peer in self.peers)), default=None)

        return {name: self.against(name, best(name)) for name in self.timings}

    def table(self, more_columns: dict[str, Ratios] | None = None) -> str:
        """In milliseconds."""

        def cell(timing: Timing | Stopped | None) -> str:
            if isinstance(timing, Timing):
                return figure(1000 * timing.later)
            return timing.reason if timing else "-"

        ratios = {"Lead": self.leads()} | (more_columns or {})
        rows = []
        for name, timings in self.timings.items():
            ours = timings["graphlog"]
            first = figure(1000 * ours.first) if isinstance(ours, Timing) else "-"
            later = [cell(timings.get(engine)) for engine in ["graphlog", *self.peers]]
            rows.append([f"`{name}`", first, *later, *(times(column[name]) for column in ratios.values())])
        return table(["Question", "graphlog, first", "graphlog", *(PEERS[peer] for peer in self.peers), *ratios], rows)


def whole_search(settings: Settings) -> float | None:
    """The least time that a fresh run takes to evaluate one search of the whole graph."""
    job = graphlog.job(graphlog.files(WHOLE_SEARCH, settings), settings)
    runs = [job.finish(weigh=False) for _ in range(3)]
    reports = (json.loads(run.err.splitlines()[-1]) for run in runs if not isinstance(run, Stopped))
    return min((report["evaluate_seconds"] for report in reports), default=None)


def local(settings: Settings, checks: Checks) -> Report:
    results = Results("local", settings, checks)
    search = whole_search(settings)
    leads, in_a_search = results.leads(), {name: results.against(name, search) for name in results.timings}
    verdicts = []
    for name, lead, share in (("two_hops", 1, 100), ("introduction", 50, 50)):
        if name in leads:
            verdicts += [
                each_at_least(f"`{name}`: {lead}× the best peer's speed", {name: leads[name]}, lead),
                each_at_least(f"`{name}`: {share}× the speed of a whole search", {name: in_a_search[name]}, share),
            ]
    note = f"\n\nThe whole search takes {figure(1000 * search)} ms." if search else ""
    return Report({"local": results.table({"Whole search ÷ graphlog": in_a_search}) + note}, verdicts)


def components(settings: Settings, checks: Checks) -> Report:
    results = Results("components", settings, checks)
    verdict = each_at_least("Components: no slower than igraph", results.leads(), 1)
    return Report({"components": results.table()}, [verdict])


def reads(settings: Settings, checks: Checks) -> Report:
    results = Results("reads", settings, checks)
    verdict = each_at_least("LDBC's reads: 3× the best peer's speed", results.leads(), 3)
    return Report({"reads": results.table()}, [verdict])


def paths(settings: Settings, checks: Checks) -> Report:
    results = Results("paths", settings, checks)
    bounds = {"networkx": 10, "duckdb": 5}
    verdicts = []
    for peer in results.peers:
        raced = (name for name, timings in results.timings.items() if peer in timings)
        leads = {name: results.against(name, results.seconds(name, peer)) for name in raced}
        verdicts.append(each_at_least(f"Paths: {bounds[peer]}× {PEERS[peer]}'s speed", leads, bounds[peer]))
    return Report({"paths": results.table()}, verdicts)
