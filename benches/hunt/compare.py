"""Runs every spelling of a question under every switch, and says what is slow or wrong."""

from dataclasses import dataclass, field, replace

from .runs import Result, Trial

SWITCHES = {
    ".gl": [
        "--translation=mnfa",
        "--translation=re",
        "--automaton=dfa",
        "--no-factoring",
        "--constrain=nodes",
        "--constrain=none",
        "--translation=mnfa --no-optimize",
        "--translation=re --no-optimize",
    ],
    ".dl": ["--no-optimize"],
}

#: With more answers than this, only their numbers are compared.
MOST_PRINTED = 100_000


@dataclass(frozen=True)
class Bounds:
    #: Seconds after which a run is stopped.
    limit: float
    #: A run that takes fewer seconds is never a cliff.
    floor: float
    #: How many times the best time a spelling may take.
    ratio: float


@dataclass
class Findings:
    cliffs: list[str] = field(default_factory=list)
    #: Failed runs, and answers that differ.
    faults: list[str] = field(default_factory=list)
    #: False if every run was stopped.
    is_answered: bool = True


def compare(defaults: list[Trial], bounds: Bounds) -> Findings:
    probe = defaults[0].run(bounds.limit, only_count=True)
    only_count = probe.count is None or probe.count > MOST_PRINTED
    results = {trial: trial.run(bounds.limit, only_count) for trial in defaults}

    # A switch changes the verdict only if it beats every default, so it gets no longer than the best run so far.
    for trial in defaults:
        for switches in SWITCHES[trial.query.suffix]:
            best_seconds = min(result.seconds for result in results.values())
            limit = max(min(best_seconds, bounds.limit / bounds.ratio), bounds.floor)
            result = replace(trial, switches=switches).run(limit, only_count)
            if result.count is not None or result.error:
                results[replace(trial, switches=switches)] = result

    findings = Findings(faults=[f"{trial}\n  {result.error}" for trial, result in results.items() if result.error])
    finished = {trial: result for trial, result in results.items() if result.count is not None}
    if not finished:
        return replace(findings, is_answered=False)

    best = min(finished, key=lambda trial: finished[trial].seconds)
    for trial, result in finished.items():
        if result.digest != finished[best].digest:
            findings.faults.append(
                f"the answers differ\n  {result.count} from {trial}\n  {finished[best].count} from {best}"
            )

    # The least of so many times is luckier than any one run, so the best is measured once more.
    best_seconds = (finished[best].seconds + best.run(bounds.limit, only_count).seconds) / 2

    def is_cliff(result: Result) -> bool:
        return not result.error and result.seconds > max(bounds.floor, bounds.ratio * best_seconds)

    for trial in defaults:
        result = results[trial]
        if is_cliff(result) and result.count is not None:
            result = min(result, trial.run(bounds.limit, only_count), key=lambda own: own.seconds)
        if is_cliff(result):
            over = "over " * (result.count is None)
            findings.cliffs.append(f"{over}{result.seconds / best_seconds:.0f}x ({result.seconds:.3f} s): {trial}")
    if findings.cliffs:
        findings.cliffs.append(f"best ({best_seconds:.3f} s, {finished[best].count} answers): {best}")
    return findings
