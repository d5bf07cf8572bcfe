"""What a section found, and its place in docs/performance.md."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .timing import Outcome, Run, Stopped

Measure = Callable[[Run], float]

TARGET_HEADINGS = ["Target", "Measured", "Met"]


@dataclass(frozen=True)
class Verdict:
    """How a figure stands to its target. It is printed, and has no place on the page."""

    target: str
    measured: str
    met: bool

    def row(self) -> list[str]:
        return [self.target, self.measured, "yes" if self.met else "NO"]


@dataclass
class Report:
    #: Markdown, by the name of the marked block that it replaces.
    blocks: dict[str, str]
    verdicts: list[Verdict] = field(default_factory=list)
    #: SVG, by its file name.
    charts: dict[str, str] = field(default_factory=dict)


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:.8f}".rstrip("0").rstrip(".")


def times(ratio: float | None) -> str:
    return "-" if ratio is None else f"{figure(ratio)}×"


def total(run: Run) -> float:
    return run.seconds


def loaded(run: Run) -> float:
    assert run.loaded_seconds is not None, "this engine does not time loading apart"
    return run.loaded_seconds


def peak(run: Run) -> float:
    return run.peak_mb


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], align: str = "--:") -> str:
    lines = [headings, ["---"] + [align] * (len(headings) - 1), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def seconds(outcome: Outcome) -> str:
    return outcome.reason if isinstance(outcome, Stopped) else figure(outcome.seconds)


def publish(report: Report, page: Path) -> None:
    """Replaces the report's blocks, and keeps those of other sections."""
    text = page.read_text(encoding="utf-8")
    for name, markdown in report.blocks.items():
        place = block(name, text)
        text = f"{text[: place.start]}\n\n{markdown}\n\n{text[place.stop :]}"
    page.write_text(text, encoding="utf-8")
    for name, svg in report.charts.items():
        page.with_name(name).write_text(svg, encoding="utf-8")


def block(name: str, text: str) -> slice:
    found = re.search(f"<!-- {name} -->(.*?)<!-- /{name} -->", text, re.DOTALL)
    if not found:
        raise SystemExit(f"the page has no block between <!-- {name} --> and <!-- /{name} -->")
    return slice(*found.span(1))
