"""Answers that are kept current."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from . import _arguments, _native
from ._answers import Answers
from ._tables import is_instance, native_tables
from ._values import Iri, Value, is_missing

#: Rows by the name of their relation. They are tuples in the order of the relation's columns, or a frame.
Facts: TypeAlias = Mapping[str, Any] | Mapping[Iri, Any]


class Changes(NamedTuple):
    """The answers that came and went."""

    added: Answers
    removed: Answers


class View:
    """The answers to one query under changing facts. `Graph.view` makes one, and that graph stays as it is."""

    def __init__(
        self, native: _native.View, limits: _arguments.Limits, headings: Sequence[tuple[str | Iri, list[str]]] = ()
    ) -> None:
        self._native, self._limits, self._headings = native, limits, headings

    def apply(self, *, add: Facts | None = None, remove: Facts | None = None) -> Changes:
        """Removes and then adds facts, as one batch. If it fails, no part of it is applied.

        The columns of a frame are picked by name if it has all the headings of the relation, and else taken in order.
        """
        added, removed = self._native.apply(self._facts(add), self._facts(remove), self._limits)
        return Changes(Answers(added, None), Answers(removed, None))

    def answers(self) -> Answers:
        """As they are now."""
        return Answers(self._native.answers(), None)

    def explain(self) -> str:
        """The plan, and how each relation is kept current."""
        return self._native.explain()

    def __len__(self) -> int:
        return self._native.count()

    def __iter__(self) -> Iterator[tuple[Value, ...]]:
        return iter(self.answers())

    def _facts(self, facts: Facts | None) -> list[tuple[Any, Any]]:
        if is_frame(facts):
            raise TypeError('facts go under the name of their relation, as in add={"road": rows}')
        return [(name, cells_of(row)) for name, table in (facts or {}).items() for row in self._rows(name, table)]

    def _rows(self, name: str | Iri, table: Any) -> Iterable[Any]:
        if isinstance(table, str | Mapping):
            raise TypeError("the facts of a relation are a list of tuples, or a frame")
        if not is_frame(table):
            rows: Iterable[Any] = table
            return rows

        headings, columns = columns_of(str(name), table)
        fitting = [wanted for relation, wanted in self._headings if relation == name and can_pick(wanted, headings)]
        if fitting:
            columns = [columns[headings.index(heading)] for heading in max(fitting, key=len)]
        return zip(*columns, strict=True)


def is_frame(table: Any) -> bool:
    return is_instance(table, "pandas", "DataFrame") or hasattr(table, "__arrow_c_stream__")


def columns_of(name: str, frame: Any) -> tuple[Sequence[str], Sequence[Sequence[Any]]]:
    """The headings and the columns of a frame. It is read as `load` reads it, so that equal cells give equal values."""
    (table,) = native_tables(name, frame)
    if isinstance(table.data, list):
        return table.columns or [], table.data
    return _native.Graph.read_columns(table.data)


def can_pick(wanted: Sequence[str], headings: Sequence[str]) -> bool:
    """Whether each wanted heading names just one column."""
    return len(set(wanted)) == len(wanted) and all(headings.count(heading) == 1 for heading in wanted)


def cells_of(row: Any) -> list[Any]:
    """As in a table, a missing cell is the empty text."""
    return ["" if is_missing(cell) else cell for cell in (row if isinstance(row, tuple | list) else [row])]
