"""The chart of the main workload."""

import io
from collections.abc import Mapping

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

STYLES = {
    "graphlog": ("o", "#0072b2"),
    "DuckDB": ("s", "#e69f00"),
    "Soufflé": ("D", "#009e73"),
    "igraph": ("X", "#56b4e9"),
    "Nemo": ("^", "#cc79a7"),
    "Ladybug": ("v", "#d55e00"),
    "Oxigraph": ("P", "#666666"),
}


def draw(seconds: Mapping[str, Mapping[str, float]], notes: Mapping[str, str]) -> Figure:
    """A row for each query in `notes`, with a mark for each engine that has `seconds` for it."""
    figure = Figure(figsize=(8.5, 1.4 + 0.32 * len(notes)), layout="constrained")
    axes = figure.subplots()
    rows = {query: row for row, query in enumerate(notes)}
    for engine, by_query in seconds.items():
        marker, colour = STYLES[engine]
        places = [rows[query] for query in by_query]
        axes.scatter(list(by_query.values()), places, marker=marker, color=colour, label=engine, alpha=0.85, zorder=2)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.set_xlabel("Seconds from files to count (left is faster; no mark: stopped or not run)")
    axes.set_yticks(list(rows.values()), list(rows))
    axes.invert_yaxis()
    axes.grid(color="#e4e4e4")
    ratios = axes.secondary_yaxis("right")
    ratios.set_yticks(list(rows.values()), list(notes.values()))
    ratios.set_ylabel("Best peer's time ÷ graphlog's")
    figure.legend(loc="outside upper center", ncols=len(seconds), frameon=False)
    return figure


def as_svg(figure: Figure) -> str:
    """The same figures give the same text, so that a diff shows only real changes."""
    out = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "graphlog"}):
        figure.savefig(out, format="svg", metadata={"Date": None, "Creator": None})
    return out.getvalue()
