"""The queries in workloads/, and the files that each reads."""

import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random
from string import Template
from typing import Any

from .graphs import graph
from .settings import BENCHES, THREADS, Settings

LARGER_SCALE = 10


@dataclass(frozen=True)
class Table:
    label: str
    file: Path
    #: The columns after the two ends. They hold small integers.
    arguments: list[str]
    #: The narrowest SQL type that holds the ends.
    id_type: str

    @staticmethod
    def of(file: Path) -> "Table":
        with file.open(encoding="utf-8") as lines:
            header, first = (next(lines).rstrip().split(",") for _ in range(2))
        id_type = "VARCHAR" if not first[0].isdigit() else "BIGINT" if int(first[0]) >= 2**31 else "INTEGER"
        return Table(file.stem, file, header[2:], id_type)


@dataclass(frozen=True)
class Query:
    """One entry of a workload file. A peer without a form is left out."""

    name: str
    graph: str
    labels: list[str]
    #: The count that every engine must give.
    answers: int
    graphlog: str
    #: The extension of a file that holds `graphlog`.
    syntax: str = "gl"
    #: SQL over tables (src, dst, arguments...), whose last statement counts.
    duckdb: str = ""
    #: What replaces that last statement to list the answers in order.
    duckdb_listing: str = ""
    #: Datalog for Soufflé and Nemo, a rule on each line, that defines `answer`.
    rules: str = ""
    #: Datalog for Soufflé alone.
    souffle: str = ""
    #: Soufflé's data structure for a relation, where its default is not the best.
    storage: dict[str, str] = field(default_factory=dict)
    #: Fewer where its threads would only wait for each other.
    souffle_threads: int = THREADS
    #: Python over igraph's `graph`, which leaves the count in `rows`.
    igraph: str = ""
    #: Cypher that counts.
    ladybug: str = ""
    #: SPARQL that lists.
    oxigraph: str = ""
    #: The `answers` on the larger graph, and the constant to `replace` there.
    larger: dict[str, Any] = field(default_factory=dict)
    scale: int = 1

    def tables(self, settings: Settings) -> list[Table]:
        folder = graph(self.graph, settings, self.scale)
        return [Table.of(folder / f"{label}.csv") for label in self.labels]

    def form(self, peer: str) -> str:
        forms = {"souffle": self.souffle or self.rules, "nemo": self.rules}
        return forms.get(peer, getattr(self, peer, ""))

    def enlarged(self) -> "Query":
        old, new = self.larger.get("replace", ("", ""))
        text = self.graphlog.replace(old, new)
        return replace(self, graphlog=text, answers=self.larger["answers"], scale=LARGER_SCALE)


@dataclass(frozen=True)
class Series:
    """One question, asked again and again of a loaded graph, each time with other constants."""

    name: str
    graph: str
    #: How often it is timed, after a first time that may build indexes.
    repeats: int
    #: The question for each engine. Every form must give the same rows.
    forms: dict[str, str]
    #: The edge lists to load. Without any, graphlog loads the whole folder, and a peer only what `setup` says.
    labels: list[str] = field(default_factory=list)
    #: What an engine runs after loading, untimed. `$folder` is the graph's folder.
    setup: dict[str, str] = field(default_factory=dict)
    #: For each `$name` in the forms, the bound below which its value is drawn.
    constants: dict[str, int] = field(default_factory=dict)
    #: How many columns must agree, if not all: each engine may choose its own shortest path.
    compared_columns: int | None = None
    #: Whether the rows must also come in the same order.
    is_ordered: bool = False

    def folder(self, settings: Settings) -> Path:
        return graph(self.graph, settings)

    def tables(self, settings: Settings) -> list[Table]:
        return [Table.of(self.folder(settings) / f"{label}.csv") for label in self.labels]

    def setup_for(self, engine: str, settings: Settings) -> str:
        return Template(self.setup.get(engine, "")).substitute(folder=self.folder(settings))

    def questions(self, engine: str) -> list[str]:
        random = Random(self.name)
        form = Template(self.forms[engine])
        return [
            form.substitute({name: random.randrange(bound) for name, bound in self.constants.items()})
            for _ in range(1 + self.repeats)
        ]


def entries(name: str, settings: Settings) -> dict[str, Any]:
    """The table `all` holds the keys that the other entries of its file share."""
    found = tomllib.loads((BENCHES / "workloads" / f"{name}.toml").read_text(encoding="utf-8"))
    shared = found.pop("all", {})
    return {name: shared | entry for name, entry in found.items() if settings.wants(name)}


def workload(name: str, settings: Settings) -> list[Query]:
    return [Query(name, **entry) for name, entry in entries(name, settings).items()]


def series_in(name: str, settings: Settings) -> list[Series]:
    return [Series(name, **entry) for name, entry in entries(name, settings).items()]


def all_names() -> list[str]:
    files = sorted((BENCHES / "workloads").glob("*.toml"))
    return [name for file in files for name in tomllib.loads(file.read_text(encoding="utf-8"))]
