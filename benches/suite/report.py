"""What a section found, and its place in docs/performance.md."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .timing import Outcome, Run, Stopped

TARGET_HEADINGS = ["Target", "Measured", "Met"]


@dataclass(frozen=True)
class Verdict:
    target: str
    measured: str
    met: bool

    def row(self) -> list[str]:
        return [self.target, self.measured, "yes" if self.met else "**no**"]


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
    """An engine that does not tell loading apart has only its whole time."""
    return run.seconds if run.loaded_seconds is None else run.loaded_seconds


def peak(run: Run) -> float:
    return run.peak_mb


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], align: str = "--:") -> str:
    lines = [headings, ["---"] + [align] * (len(headings) - 1), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def seconds(outcome: Outcome) -> str:
    return outcome.reason if isinstance(outcome, Stopped) else figure(outcome.seconds)


def publish(report: Report, page: Path) -> None:
    """Replaces the report's blocks and its rows among the targets, and keeps those of other sections."""
    text = page.read_text(encoding="utf-8")
    lines = text[block("targets", text)].strip().splitlines()[2:]
    rows = {row[0]: row for row in (line.strip("| ").split(" | ") for line in lines)}
    rows |= {verdict.target: verdict.row() for verdict in report.verdicts}
    for name, markdown in (report.blocks | {"targets": table(TARGET_HEADINGS, rows.values(), "---")}).items():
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
