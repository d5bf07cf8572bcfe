"""Checks the count of every run, and judges ratios against a target."""

import sys
from collections.abc import Mapping

from ..report import Verdict, times
from ..timing import FAILED, UNSTEADY, Outcome, Run, Stopped

#: By query; None where a run that the ratio needs gave no result.
Ratios = Mapping[str, float | None]


class Checks:
    """Keeps what makes a benchmark run invalid."""

    def __init__(self) -> None:
        self.faults: list[str] = []

    def counted(self, what: str, outcome: Outcome, answers: int | None) -> Outcome:
        """The outcome, unless its count is wrong: then its time must enter no ratio."""
        print(f"{what}: {outcome}", file=sys.stderr)
        if isinstance(outcome, Run) and answers not in (None, outcome.answers):
            self.faults.append(f"{what}: {outcome.answers} answers, not {answers}")
            return Stopped("wrong count")
        if outcome in (FAILED, UNSTEADY):
            self.faults.append(f"{what}: {outcome}")
        return outcome


def each_at_least(target: str, ratios: Ratios, bound: float) -> Verdict:
    return worst(target, ratios, bound, sign=-1)


def each_at_most(target: str, ratios: Ratios, bound: float) -> Verdict:
    return worst(target, ratios, bound, sign=1)


def worst(target: str, ratios: Ratios, bound: float, sign: int) -> Verdict:
    known = {query: ratio for query, ratio in ratios.items() if ratio is not None}
    if not known or len(known) < len(ratios):
        return Verdict(target, "no result for " + ", ".join(f"`{name}`" for name in ratios if name not in known), False)
    query = max(known, key=lambda name: sign * known[name])
    misses = sum(sign * ratio > sign * bound for ratio in known.values())
    measured = times(known[query])
    if len(known) > 1:
        measured += f" at worst (`{query}`)" + (f"; {misses} of {len(known)} miss" if misses else "")
    return Verdict(target, measured, not misses)
