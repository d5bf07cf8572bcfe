"""DuckDB, Nemo, Ladybug and Oxigraph: what each is asked to load and to run. drive_peer.py does the timing."""

import json
import re
import signal
import sys
from collections.abc import Iterator
from pathlib import Path

from ..cache import cached
from ..settings import BENCHES, THREADS, Settings
from ..timing import Finished, Job, Run, Stopped
from ..workload import Query, Table

#: The statements or files to load, and the query.
Script = tuple[list[str], str]

#: As the process reports it, and as GNU time does.
TIMED_OUT = (-signal.SIGALRM, 128 + signal.SIGALRM)


def job(peer: str, query: Query, settings: Settings, limit: float) -> Job:
    """`limit` is for the query alone; loading may take the time that the settings allow."""
    write = {"duckdb": for_duckdb, "nemo": for_nemo, "ladybug": for_ladybug, "oxigraph": for_oxigraph}[peer]
    converted = settings.cache / peer / "-".join([query.graph, *query.labels])
    load, text = write(query.form(peer), query.tables(settings), converted)
    request = {"peer": peer, "load": load, "query": text, "threads": THREADS, "limit": limit}
    command = [sys.executable, "-P", str(BENCHES / "suite" / "drive_peer.py"), json.dumps(request)]
    return Job(command, settings.limit + limit, read, dict.fromkeys(TIMED_OUT, Stopped.after(limit)))


def read(finished: Finished) -> Run:
    return Run(**json.loads(finished.out.splitlines()[-1]), peak_mb=finished.peak_mb)


def sql_text(path: Path) -> str:
    return "'" + str(path).replace("'", "''") + "'"


def for_duckdb(sql: str, tables: list[Table], _converted: Path) -> Script:
    """Stating the columns saves DuckDB from sampling the file, and keeps small ids in four bytes."""
    load = []
    for table in tables:
        columns = {"src": table.id_type, "dst": table.id_type} | dict.fromkeys(table.arguments, "INTEGER")
        rows = f"read_csv({sql_text(table.file)}, header = true, auto_detect = false, columns = {columns})"
        load.append(f'CREATE TABLE "{table.label}" AS FROM {rows}')
    return load, sql


def for_nemo(rules: str, tables: list[Table], _converted: Path) -> Script:
    """Nemo loads while it reasons. It marks variables with `?` and negation with `~`."""
    lines = []
    for table in tables:
        types = ["string" if table.id_type == "VARCHAR" else "int"] * 2 + ["int"] * len(table.arguments)
        options = f"resource={json.dumps(str(table.file))}, ignore_headers=true, format=({', '.join(types)})"
        lines.append(f"@import {table.label} :- csv{{{options}}} .")
    for rule in rules.splitlines():
        lines.append(re.sub(r"!(?!=)", "~", re.sub(r"\b[A-Z]\b", r"?\g<0>", rule)).removesuffix(".") + " .")
    return [], "\n".join([*lines, "@output answer ."])


def for_ladybug(cypher: str, tables: list[Table], converted: Path) -> Script:
    """Ladybug needs a list of the nodes, which it is given for free."""

    def list_nodes(folder: Path) -> None:
        nodes = dict.fromkeys(end for table in tables for pair in ends(table) for end in pair)
        (folder / "nodes.csv").write_text("\n".join(["id", *nodes, ""]), encoding="utf-8")

    def copy(table: str, file: Path) -> str:
        return f"COPY `{table}` FROM {json.dumps(str(file))} (header = true, auto_detect = false)"

    id_type = "STRING" if tables[0].id_type == "VARCHAR" else "INT64"
    load = [
        f"CREATE NODE TABLE Node(id {id_type} PRIMARY KEY)",
        copy("Node", cached(converted, list_nodes) / "nodes.csv"),
    ]
    for table in tables:
        columns = ", ".join(["FROM Node TO Node", *(f"{argument} INT32" for argument in table.arguments)])
        load += [f"CREATE REL TABLE `{table.label}`({columns})", copy(table.label, table.file)]
    return load, cypher


def for_oxigraph(sparql: str, tables: list[Table], converted: Path) -> Script:
    """Oxigraph needs N-Triples, which it is given for free."""

    def write_triples(folder: Path) -> None:
        with (folder / "graph.nt").open("w", encoding="utf-8") as out:
            for table in tables:
                out.writelines(f"<g:{source}> <g:{table.label}> <g:{sink}> .\n" for source, sink in ends(table))

    counted = f"PREFIX : <g:> SELECT (COUNT(*) AS ?answers) WHERE {{ {sparql} }}"
    return [str(cached(converted, write_triples) / "graph.nt")], counted


def ends(table: Table) -> Iterator[list[str]]:
    """No id in the benchmark's graphs needs quotes."""
    with table.file.open(encoding="utf-8") as lines:
        next(lines)
        yield from (line.rstrip().split(",")[:2] for line in lines)
