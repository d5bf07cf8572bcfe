"""Answers that are kept current."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from . import _arguments, _native
from ._answers import Answers
from ._tables import is_instance
from ._values import Iri, is_missing

#: Rows by the name of their relation. They are tuples, or a frame whose columns are in the relation's order.
Facts: TypeAlias = Mapping[str, Any] | Mapping[Iri, Any]


class Changes(NamedTuple):
    """The answers that came and went."""

    added: Answers
    removed: Answers


class View:
    """The answers to one query under changing facts. `Graph.view` makes one, and that graph stays as it is."""

    def __init__(self, native: _native.View, limits: _arguments.Limits) -> None:
        self._native, self._limits = native, limits

    def apply(self, *, add: Facts | None = None, remove: Facts | None = None) -> Changes:
        """Removes and then adds facts, as one batch. If it fails, no part of it is applied."""
        added, removed = self._native.apply(facts_of(add), facts_of(remove), self._limits)
        return Changes(Answers(added, None), Answers(removed, None))

    def answers(self) -> Answers:
        """As they are now."""
        return Answers(self._native.answers(), None)

    def explain(self) -> str:
        """The plan, and how each relation is kept current."""
        return self._native.explain()

    def __len__(self) -> int:
        return self._native.count()


def facts_of(facts: Facts | None) -> list[tuple[Any, Any]]:
    def cells(row: Any) -> list[Any]:
        # As in a table, a missing cell is the empty text.
        return ["" if is_missing(cell) else cell for cell in (row if isinstance(row, tuple | list) else [row])]

    return [(name, cells(row)) for name, table in (facts or {}).items() for row in rows_of(table)]


def rows_of(table: Any) -> Iterable[Any]:
    rows: Iterable[Any] = table
    if is_instance(table, "pandas", "DataFrame"):
        rows = table.itertuples(index=False, name=None)
    elif is_instance(table, "polars", "DataFrame"):
        rows = table.iter_rows()
    elif isinstance(table, str | Mapping):
        raise TypeError("the facts of a relation are a list of tuples, or a frame")
    return rows
