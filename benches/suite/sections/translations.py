"""Table 5.4 of Maharaj's thesis: its twelve queries under each translation."""

from dataclasses import replace

from ..engines import graphlog
from ..graphs import graph
from ..report import Report, figure, loaded, table, times
from ..settings import PROJECT, Settings
from ..timing import Outcome, Run, fastest_in_turn
from .checks import Checks, each_at_most

SCALE = 20
#: Short, since the plain translations of several queries would run for hours.
LIMIT = 5.0

#: The folder in queries/, its generated graph, and its queries.
SETS = [
    ("roads", "road_map", ["two_roads", "reach_towns", "many_roads", "roads_prov"]),
    ("classes", "class_library", ["common_anc", "calls_sched", "cl_depends", "se_depends"]),
    ("overlays", "overlays", ["overwrites_f", "overwrites_b", "smashable_f", "smashable_b"]),
]
WAYS = {
    "Plain RE": ["--translation=re", "--no-optimize"],
    "RE": ["--translation=re"],
    "Plain M-NFA": ["--translation=mnfa", "--no-optimize"],
    "Auto": [],
}


def cell(outcome: Outcome) -> str:
    return figure(1000 * loaded(outcome)) if isinstance(outcome, Run) else outcome.reason


def translations(settings: Settings, checks: Checks) -> Report:
    settings = replace(settings, limit=min(settings.limit, LIMIT))
    rows = []
    ratios: dict[str, float | None] = {}
    for folder, data, names in SETS:
        for name in filter(settings.wants, names):
            files = [PROJECT / "queries" / folder / f"{name}.gl", graph(data, settings, SCALE) / "facts.dl"]
            jobs = {way: graphlog.job(files, settings, ["--count", *flags]) for way, flags in WAYS.items()}
            outcomes = fastest_in_turn(jobs, 2 * settings.patience)
            answers = next((run.answers for run in outcomes.values() if isinstance(run, Run)), None)
            *others, auto = (checks.counted(f"{name}, {way}", run, answers) for way, run in outcomes.items())
            best = min((loaded(run) for run in others if isinstance(run, Run)), default=None)
            ratios[name] = loaded(auto) / (best or settings.limit) if isinstance(auto, Run) else None
            shown = times(ratios[name]) if best or not isinstance(auto, Run) else f"< {times(ratios[name])}"
            rows.append([f"`{name}`", "-" if answers is None else f"{answers:,}", *map(cell, [*others, auto]), shown])
    verdict = each_at_most("The thesis's queries: auto takes at most 1.2× the best other translation", ratios, 1.2)
    return Report({"translations": table(["Query", "Answers", *WAYS, "Auto ÷ best other"], rows)}, [verdict])
