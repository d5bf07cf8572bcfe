"""The queries in workloads/, and the files that each reads."""

import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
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
        return (forms | {"duckdb": self.duckdb, "ladybug": self.ladybug, "oxigraph": self.oxigraph})[peer]

    def enlarged(self) -> "Query":
        old, new = self.larger.get("replace", ("", ""))
        text = self.graphlog.replace(old, new)
        return replace(self, graphlog=text, answers=self.larger["answers"], scale=LARGER_SCALE)


def workload(name: str, settings: Settings) -> list[Query]:
    entries = tomllib.loads((BENCHES / "workloads" / f"{name}.toml").read_text(encoding="utf-8"))
    return [Query(name, **entry) for name, entry in entries.items() if settings.wants(name)]
