"""The sections that run a workload on graphlog and on its peers."""

from statistics import geometric_mean

from .. import chart
from ..engines import PEERS, graphlog, peer_job
from ..report import Measure, Report, Verdict, figure, loaded, peak, table, times, total
from ..settings import Settings
from ..timing import Outcome, Run, Stopped, fastest
from ..workload import Query, workload
from .checks import Checks, Ratios, each_at_least, each_at_most

#: They always get the whole time limit.
MAIN_PEERS = ("duckdb", "souffle")
LEAST_LIMIT = 5.0
#: They load while they evaluate, so they have no time once loaded.
NEVER_LOADED = ("souffle", "nemo")


def race(query: Query, settings: Settings, checks: Checks) -> dict[str, Outcome]:
    outcomes: dict[str, Outcome] = {}
    for peer in filter(query.form, settings.peers):
        limit = settings.limit
        best = min((run.seconds for run in outcomes.values() if isinstance(run, Run)), default=limit)
        if peer not in MAIN_PEERS:
            # Past the best time so far, a run can change no ratio.
            limit = min(limit, max(LEAST_LIMIT, round(2 * best)))
        outcome = fastest(peer_job(peer, query, settings, limit), settings.patience)
        outcomes[peer] = checks.counted(f"{query.name} on {peer}", outcome, query.answers)
    outcome = fastest(graphlog.job(graphlog.files(query, settings), settings), settings.patience)
    return {"graphlog": checks.counted(f"{query.name} on graphlog", outcome, query.answers)} | outcomes


class Results:
    def __init__(self, name: str, settings: Settings, checks: Checks) -> None:
        self.queries = workload(name, settings)
        self.outcomes = {query.name: race(query, settings, checks) for query in self.queries}
        self.peers = [peer for peer in settings.peers if any(query.form(peer) for query in self.queries)]

    def peers_with(self, measure: Measure) -> list[str]:
        return [peer for peer in self.peers if measure is not loaded or peer not in NEVER_LOADED]

    def titles(self, measure: Measure) -> dict[str, str]:
        return {"graphlog": "graphlog"} | {peer: PEERS[peer] for peer in self.peers_with(measure)}

    def figures(self, engine: str, measure: Measure) -> dict[str, float]:
        runs = {query: outcomes.get(engine) for query, outcomes in self.outcomes.items()}
        return {query: measure(run) for query, run in runs.items() if isinstance(run, Run)}

    def leads(self, measure: Measure) -> Ratios:
        """The best peer's figure divided by graphlog's."""
        ours = self.figures("graphlog", measure)
        theirs = [self.figures(peer, measure) for peer in self.peers_with(measure)]
        best = {query: min((peer[query] for peer in theirs if query in peer), default=0) for query in ours}
        return {query: best[query] / ours[query] if best.get(query) else None for query in self.outcomes}

    def shares(self, peer: str, measure: Measure) -> Ratios:
        """graphlog's figure divided by the peer's."""
        ours, theirs = self.figures("graphlog", measure), self.figures(peer, measure)
        return {
            query: ours[query] / theirs[query] if query in ours and query in theirs else None for query in self.outcomes
        }

    def table(self, measure: Measure, heading: str, ratios: Ratios) -> str:
        def cell(outcome: Outcome | None) -> str:
            if isinstance(outcome, Run):
                return figure(measure(outcome))
            return outcome.reason if isinstance(outcome, Stopped) and measure is not peak else "-"

        counted = measure is total
        rows = [
            [f"`{query.name}`", *[f"{query.answers:,}"] * counted]
            + [cell(self.outcomes[query.name].get(engine)) for engine in self.titles(measure)]
            + [times(ratios[query.name])]
            for query in self.queries
        ]
        return table(["Query", *["Answers"] * counted, *self.titles(measure).values(), heading], rows)


def mean_at_least(target: str, ratios: Ratios, bound: float) -> Verdict:
    known = [ratio for ratio in ratios.values() if ratio is not None]
    if not known or len(known) < len(ratios):
        return each_at_least(target, ratios, bound)
    return Verdict(target, times(geometric_mean(known)), geometric_mean(known) >= bound)


def mean_lead(leads: Ratios) -> str:
    known = [lead for lead in leads.values() if lead is not None]
    return f"\n\nThe geometric mean of these {len(known)} leads is {times(geometric_mean(known))}." if known else ""


def core(settings: Settings, checks: Checks) -> Report:
    results = Results("core", settings, checks)
    whole, once_loaded, memory = results.leads(total), results.leads(loaded), results.shares("duckdb", peak)
    blocks = {
        "core": results.table(total, "Lead", whole) + mean_lead(whole),
        "loaded": results.table(loaded, "Lead", once_loaded) + mean_lead(once_loaded),
        "memory": results.table(peak, "Share of DuckDB's", memory),
    }
    verdicts = [
        mean_at_least("Files to count: 20× the best peer's speed, as a geometric mean", whole, 20),
        each_at_least("Files to count: 5× on every query", whole, 5),
        mean_at_least("Once loaded: 20×, as a geometric mean", once_loaded, 20),
        each_at_most("Peak memory: at most 0.5× DuckDB's on every query", memory, 0.5),
    ]
    if "souffle" in results.peers:
        verdicts.append(each_at_most("Peak memory: at most Soufflé's", results.shares("souffle", peak), 1))
    seconds = {title: results.figures(engine, total) for engine, title in results.titles(total).items()}
    drawn = chart.draw(seconds, {query: times(lead) for query, lead in whole.items()})
    return Report(blocks, verdicts, {"performance.svg": chart.as_svg(drawn)})


def general(settings: Settings, checks: Checks) -> Report:
    results = Results("general", settings, checks)
    leads = results.leads(total)
    verdict = each_at_least("Other ids, graphs and rules: behind neither DuckDB nor Soufflé", leads, 1)
    return Report({"general": results.table(total, "Lead", leads)}, [verdict])
