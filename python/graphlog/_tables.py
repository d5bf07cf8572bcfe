"""Turns frames, NetworkX graphs and rows into tables that the native module reads."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from importlib.util import find_spec
from typing import Any

from . import _native
from ._errors import DataError, UsageError


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to read all the data: the reading flags of the command. Give it to `load` beside the paths."""

    input_format: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    no_header: bool = False
    decimal_mark: str | None = None
    ends: Sequence[tuple[str, str]] = ()
    ids: Sequence[str] = ()
    edge_labels: Sequence[str] = ()
    as_text: Sequence[str] = ()
    keep: Sequence[str] = ()
    nulls: Sequence[str] = ()
    undirected: Sequence[str] = ()
    documents: bool = False
    #: Limits on the load, as for `Graph.query`.
    timeout: float | None = None
    max_memory: int | str | None = None


@dataclass(frozen=True)
class Table:
    """A frame, a file or rows, with what an entry of a manifest would say of it."""

    data: Any
    _: KW_ONLY
    #: Headings in place of its own.
    columns: Sequence[str] | None = None
    #: The two columns that make it an edge list.
    ends: Sequence[str] | None = None
    #: The column that makes it a node table.
    id: str | None = None
    #: The column that names its edges.
    label: str | None = None
    #: The id spaces of its ends, or of its id. In the space `airport`, 1 becomes `airport(1)`.
    spaces: Sequence[str] | None = None
    space: str | None = None
    #: The texts that mark a cell as empty.
    nulls: Sequence[str] = ()
    as_text: Sequence[str] = ()
    #: Columns such as `id` that an edge list keeps, as its last arguments.
    keep: Sequence[str] = ()
    undirected: bool = False


def native_tables(name: str, given: Any) -> list[Table]:
    """Tables whose data is a path, an Arrow stream, or a list of columns."""
    table = given if isinstance(given, Table) else Table(given)
    pairs: dict[str, Any] = {key: tuple(pair) for key in ("ends", "spaces") if (pair := getattr(table, key))}
    if any(len(pair) != 2 for pair in pairs.values()):
        raise UsageError(f"`ends` and `spaces` of `{name}` each take two names")
    table, data = replace(table, **pairs), table.data

    if isinstance(data, str | os.PathLike):
        return [table]
    if is_instance(data, "networkx", "Graph"):
        return of_networkx(table)
    if is_instance(data, "pandas", "DataFrame"):
        return [of_pandas(table)]
    if is_instance(data, "polars", "LazyFrame"):
        data = data.collect()
    if is_instance(data, "polars", "DataFrame") and sys.modules["polars"].Object in data.dtypes:
        data = data.to_dict(as_series=False)
    if hasattr(data, "__arrow_c_stream__"):
        return [replace(table, data=data)]
    if isinstance(data, Mapping):
        return [of_columns(table, data.keys(), [list(column) for column in data.values()])]
    if not isinstance(data, Iterable):
        raise UsageError(f"`{name}` is a {type(data).__name__}, not a frame, a graph, a path or rows")
    return [of_rows(name, table)]


def is_instance(item: Any, module: str, name: str) -> bool:
    """An object cannot come from a package that was never imported, so none is imported here."""
    return isinstance(item, getattr(sys.modules.get(module), name, ()))


def of_columns(table: Table, headings: Iterable[Any], columns: list[list[Any]]) -> Table:
    return replace(table, data=columns, columns=table.columns or [str(heading) for heading in headings] or None)


def of_pandas(table: Table) -> Table:
    """An index counts only if it has a name. pandas's default headings 0, 1, 2 count as no headings."""
    frame = table.data
    named = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(level=named) if named else frame
    headings = [] if list(frame.columns) == list(range(frame.shape[1])) else list(frame.columns)
    if headings and find_spec("pyarrow"):
        import pyarrow

        try:
            arrow = pyarrow.Table.from_pandas(frame, preserve_index=False)
            # Arrow would give a mixed column of objects one type, or else fail.
            kinds = (arrow.field(at).type for at, dtype in enumerate(frame.dtypes) if dtype == "object")
            if all(pyarrow.types.is_string(kind) for kind in kinds) and _native.Graph.can_read(arrow):
                return replace(table, data=arrow)
        except (pyarrow.ArrowException, OverflowError, ValueError):
            pass
    return of_columns(table, headings, [frame.iloc[:, at].tolist() for at in range(frame.shape[1])])


def of_rows(name: str, table: Table) -> Table:
    """A row is a tuple, a dictionary, or one value."""
    rows = list(table.data.tolist() if is_instance(table.data, "numpy", "ndarray") else table.data)
    if rows and all(isinstance(row, Mapping) for row in rows):
        headings = list(dict.fromkeys(key for row in rows for key in row))
        return of_columns(table, headings, [[row.get(heading) for row in rows] for heading in headings])

    rows = [row if isinstance(row, tuple | list) else (row,) for row in rows]
    width = len(rows[0]) if rows else len(table.columns or range(2))
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise DataError(f"row {number} of `{name}` has {len(row)} cells, and the first has {width}")
    headings = getattr(rows[0], "_fields", []) if rows else []
    return of_columns(table, headings, [[row[at] for row in rows] for at in range(width)])


def of_networkx(table: Table) -> list[Table]:
    """Attributes of edges become arguments, and those of nodes properties."""
    graph = table.data

    def with_attributes(first: dict[str, list[Any]], attributes: list[Mapping[Any, Any]]) -> tuple[list[str], Any]:
        keys = list(dict.fromkeys(key for own in attributes for key in own))
        headings = list(first)
        for at in range(len(headings)):
            while headings[at] in keys:
                headings[at] += "_"
        columns = [*first.values(), *([own.get(key) for own in attributes] for key in keys)]
        return headings + [str(key) for key in keys], columns

    edges = list(graph.edges(data=True))
    ends = {"from": [edge[0] for edge in edges], "to": [edge[1] for edge in edges]}
    headings, columns = with_attributes(ends, [edge[2] for edge in edges])
    is_undirected = table.undirected or not graph.is_directed()
    edge_list = replace(table, data=columns, columns=headings, ends=tuple(headings[:2]), undirected=is_undirected)

    headings, columns = with_attributes({"id": list(graph)}, [own for _, own in graph.nodes(data=True)])
    return [
        edge_list,
        Table(columns, columns=headings, id=headings[0], space=table.spaces[0] if table.spaces else None),
    ]
