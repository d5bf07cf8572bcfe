"""A loaded graph, and all that can be asked of it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from . import _arguments, _native
from ._answers import Answers, Picture
from ._arguments import Text
from ._errors import UsageError, Violation
from ._tables import Options, native_tables
from ._view import View


class Relation(NamedTuple):
    """One loaded relation."""

    name: str
    columns: list[str]
    edges: int
    properties: int


@dataclass(frozen=True, repr=False)
class Schema:
    """What there is to ask. It prints as `graphlog schema` does."""

    relations: list[Relation]
    _text: str

    def __repr__(self) -> str:
        return self._text


class Graph:
    """Facts that never change, which threads can share. `load` makes one.

    A query is its text, or the `pathlib.Path` of a file. Each further keyword is the value of a `$parameter`, and
    `parameters` takes those whose names are in use otherwise. `select` names the defined relation to give.
    `timeout` is in seconds, and `max_memory` says by how much the process may grow, as in `"2G"`.
    """

    def __init__(self, native: _native.Graph) -> None:
        self._native = native

    def query(
        self,
        query: Text,
        /,
        *,
        select: str | None = None,
        timeout: float | None = None,
        max_memory: int | str | None = None,
        parameters: Mapping[str, Any] | None = None,
        **values: Any,
    ) -> Answers:
        """Answers a query."""
        question = _arguments.question(query, select, parameters, values)
        limits = _arguments.limits(timeout, max_memory)
        program, answers = _native.Program.prepare(self._native, question, True, limits)
        assert answers is not None
        return Answers(answers, program)

    def view(
        self,
        query: Text,
        /,
        *,
        select: str | None = None,
        timeout: float | None = None,
        max_memory: int | str | None = None,
        parameters: Mapping[str, Any] | None = None,
        **values: Any,
    ) -> View:
        """Answers a query, and keeps the answers current under changes. The limits hold for each batch."""
        limits = _arguments.limits(timeout, max_memory)
        view = _native.View(self._native, _arguments.question(query, select, parameters, values), limits)
        return View(view, limits, self._native.headings())

    def schema(self) -> Schema:
        """The relations, with their columns, counts and sample rows."""
        text, relations = self._native.schema()
        return Schema([Relation(*relation) for relation in relations], text)

    def translate(
        self, query: Text, /, target: str = "datalog", *, parameters: Mapping[str, Any] | None = None, **values: Any
    ) -> str:
        """The Datalog that `query` runs, or a program for duckdb, postgres, spark, souffle or clingo."""
        question = _arguments.question(query, None, parameters, values)
        program, _ = _native.Program.prepare(self._native, question, False, _arguments.limits(None, None))
        return program.translation(target)

    def explain(
        self,
        query: Text,
        /,
        *,
        analyze: bool = False,
        timeout: float | None = None,
        max_memory: int | str | None = None,
        parameters: Mapping[str, Any] | None = None,
        **values: Any,
    ) -> str:
        """How the query is answered, and why. With `analyze`, it is run, and each edge gets its tuples and time."""
        question, limits = _arguments.question_and_limits(query, parameters, values, timeout, max_memory)
        program, answers = _native.Program.prepare(self._native, question, analyze, limits)
        return program.explain(answers)

    def draw(
        self,
        query: Text,
        /,
        subject: Literal["query", "nfa", "answers"] = "query",
        *,
        timeout: float | None = None,
        max_memory: int | str | None = None,
        parameters: Mapping[str, Any] | None = None,
        **values: Any,
    ) -> Picture:
        """Draws the query, its automata with their tuple counts, or its answers. See also `Answers.draw`."""
        if subject not in ("query", "nfa", "answers"):
            raise UsageError("what can be drawn is the query, its nfa or its answers")
        question, limits = _arguments.question_and_limits(query, parameters, values, timeout, max_memory)
        program, answers = _native.Program.prepare(self._native, question, subject != "query", limits)
        return Picture(program.draw(subject, answers, None, None))

    def check(
        self, rules: Text, /, *, timeout: float | None = None, max_memory: int | str | None = None
    ) -> list[Violation]:
        """The `declare` and `forbid` statements that the facts break."""
        return self._native.check(_arguments.text(rules, "rules"), _arguments.limits(timeout, max_memory))

    def save(self, store: str | os.PathLike[str], message: str = "") -> int:
        """Writes a version of a `.gldb` store with just these facts, and gives its number. See also `Store`."""
        return _native.Store(store).replace(self._native, message)


def load(*paths: str | os.PathLike[str] | Options, **tables: Any) -> Graph:
    """Loads files, folders, manifests and stores, and tables under the names of their relations.

    A table is a pandas or polars frame, anything with the Arrow stream interface, a NetworkX graph, rows, a path,
    or one of these in a `Table`. One `Options` among the paths says how to read them all, and within which limits.
    """
    files = [path for path in paths if isinstance(path, str | os.PathLike)]
    options = [path for path in paths if isinstance(path, Options)]
    if len(files) + len(options[:1]) < len(paths):
        raise UsageError("without a name, load takes paths and one Options; name a table, as in load(road=frame)")
    reading = options[0] if options else Options()
    limits = _arguments.limits(reading.timeout, reading.max_memory)
    named = [(name, table) for name, given in tables.items() for table in native_tables(name, given)]
    try:
        return Graph(_native.Graph.load(files, named, reading, limits))
    except (TypeError, ValueError) as fault:
        raise UsageError(f"{fault}: {fault.__cause__}" if fault.__cause__ else str(fault)) from fault
