"""Answers, and pictures."""

import html
import os
import pathlib
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import islice
from typing import Any

from . import _native
from ._errors import UsageError
from ._values import Value

#: Rows that become Python objects at a time, and rows that a notebook shows.
BATCH = 4096
SHOWN = 20


class Picture:
    """A drawing. A notebook shows it as SVG, and as a `str` it is Graphviz's DOT."""

    def __init__(self, native: _native.Picture) -> None:
        self._native = native

    def to_svg(self) -> str:
        """Laid out by Graphviz if that is installed."""
        return self._native.render("picture.svg").decode()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .svg, .png, .pdf or .dot file."""
        pathlib.Path(path).write_bytes(self._native.render(os.fspath(path)))

    def __str__(self) -> str:
        return self._native.render("picture.dot").decode()

    def _repr_svg_(self) -> str:
        return self.to_svg()


class Answers:
    """The answers to a query. They iterate as tuples, in order.

    A `show`, or a define with several heads, gives several `relations`. Only one at a time can become a frame.
    """

    def __init__(self, native: _native.Answers, program: _native.Program | None, only: int | None = None) -> None:
        self._native, self._program = native, program
        self._parts = {at: part for at, part in enumerate(native.relations()) if only in (None, at)}

    @property
    def relations(self) -> "dict[str, Answers]":
        """Each relation of the result by its name, or by `name/arity` if two share one."""
        names = [name for name, _, _ in self._parts.values()]
        return {
            name if names.count(name) == 1 else f"{name}/{len(columns)}": Answers(self._native, None, at)
            for at, (name, columns, _) in self._parts.items()
        }

    @property
    def columns(self) -> list[str]:
        """The headings."""
        return list(self._parts[self._only()][1])

    def __len__(self) -> int:
        return sum(rows for _, _, rows in self._parts.values())

    def __iter__(self) -> Iterator[tuple[Value, ...]]:
        for at, (_, _, rows) in self._parts.items():
            for start in range(0, rows, BATCH):
                yield from self._native.rows(at, start, start + BATCH)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._native.arrow_stream(self._only())

    def to_arrow(self) -> Any:
        """A `pyarrow.Table`. A column of mixed kinds, IRIs or compounds has each value spelled as in a fact."""
        import pyarrow

        return pyarrow.table(self)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`. A column of mixed kinds, IRIs or compounds holds Python objects."""
        import pandas

        at, table = self._only(), self.to_arrow() if find_spec("pyarrow") else None
        columns = {}
        for position, (heading, is_plain) in enumerate(zip(self.columns, self._native.are_plain(at), strict=True)):
            # pandas would make floats of integers with gaps.
            if table is not None and is_plain and not table[position].null_count:
                columns[heading] = table[position].to_pandas()
                continue
            cells = self._native.column(at, position)
            kinds = set(map(type, cells))
            if is_plain and int in kinds and float not in kinds:
                columns[heading] = pandas.Series(pandas.array(cells, dtype="Int64" if type(None) in kinds else "int64"))
            else:
                columns[heading] = pandas.Series(cells, dtype=None if is_plain else object)
        return pandas.DataFrame(columns, index=pandas.RangeIndex(len(self)), copy=False)

    def to_polars(self) -> Any:
        """A `polars.DataFrame`. A column of mixed kinds, IRIs or compounds holds Python objects."""
        import polars

        at, frame = self._only(), polars.DataFrame(self)
        for position, (heading, is_plain) in enumerate(zip(self.columns, self._native.are_plain(at), strict=True)):
            if not is_plain:
                frame.replace_column(position, polars.Series(heading, self._native.column(at, position), polars.Object))
        return frame

    def to_networkx(self, label: str | None = None) -> Any:
        """A `networkx.MultiDiGraph` of what `draw` shows, however large. Nodes and edges have a `label`.

        With `label`, that of a node is its property of this name.
        """
        import networkx

        nodes, edges = self._whole().graph(self._native, label)
        graph = networkx.MultiDiGraph()
        graph.add_nodes_from((value, {"label": name}) for value, name in nodes if value is not None)
        ends = ((nodes[source][0], nodes[target][0], name) for source, target, name in edges)
        graph.add_edges_from((one, other, {"label": name}) for one, other, name in ends if None not in (one, other))
        return graph

    def draw(self, label: str | None = None, limit: int | None = None) -> Picture:
        """The answers as a graph of up to `limit` edges, with nodes named by the property `label`."""
        return Picture(self._whole().draw("answers", self._native, label, limit))

    def _only(self) -> int:
        if len(self._parts) != 1:
            raise UsageError(f"these answers have {len(self._parts)} relations; pick one from `relations`")
        return next(iter(self._parts))

    def _whole(self) -> _native.Program:
        if self._program is None:
            raise UsageError("only the whole answers of `query` make a graph")
        return self._program

    def __repr__(self) -> str:
        if len(self._parts) != 1:
            return f"<Answers: {len(self):,} in {', '.join(self.relations)}>"
        rows = [repr(row) for row in islice(self, SHOWN)] + ["..."] * (len(self) > SHOWN)
        return "\n".join([f"<Answers: {len(self):,} of {', '.join(self.columns) or 'no columns'}>", *rows])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Any) -> str:
            texts = (html.escape("" if cell is None else str(cell)) for cell in cells)
            return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"

        tables = []
        for name, part in self.relations.items():
            rows = "".join(line("td", row) for row in islice(part, SHOWN))
            caption = html.escape(f"{name}: {min(SHOWN, len(part))} of {len(part):,}")
            # The classes keep a notebook from reading a name between dollar signs as a formula.
            tables.append(
                f'<table class="tex2jax_ignore mathjax_ignore"><caption>{caption}</caption>'
                f"<thead>{line('th', part.columns)}</thead><tbody>{rows}</tbody></table>"
            )
        return "".join(tables)
