"""The peers that are Python packages: what each is asked to load and to run. drive_peer.py does the timing."""

import json
import re
import signal
import sys
from collections.abc import Iterator
from pathlib import Path

from ..cache import cached
from ..settings import BENCHES, THREADS, Settings
from ..timing import Finished, Job, Reply, Run, Stopped
from ..workload import Query, Series, Table

#: The statements or files to load, and the query.
Script = tuple[list[str], str]

#: As the process reports it, and as GNU time does.
TIMED_OUT = (-signal.SIGALRM, 128 + signal.SIGALRM)


def job(peer: str, query: Query, settings: Settings, limit: float) -> Job:
    """`limit` is for the query alone; loading may take the time that the settings allow."""
    load, text = script(peer, query.form(peer), query.tables(settings), settings)
    return driver(peer, load, [text], settings, limit)


def ask(peer: str, series: Series, settings: Settings) -> list[Reply] | Stopped:
    """Loads once, and asks each question of the series."""
    tables = series.tables(settings)
    load = script(peer, "", tables, settings)[0] if tables else []
    if setup := series.setup_for(peer, settings):
        load.append(setup)
    finished = driver(peer, load, series.questions(peer), settings, settings.limit).finish(weigh=False)
    if isinstance(finished, Stopped):
        return finished
    return [Reply(**json.loads(line)) for line in finished.out.splitlines()[1:]]


def script(peer: str, form: str, tables: list[Table], settings: Settings) -> Script:
    writers = (for_duckdb, for_nemo, for_ladybug, for_igraph, for_networkx, for_oxigraph)
    write = next(writer for writer in writers if writer.__name__ == f"for_{peer}")
    converted = settings.cache / peer / "-".join([tables[0].file.parent.name, *(table.label for table in tables)])
    return write(form, tables, converted)


def driver(peer: str, load: list[str], queries: list[str], settings: Settings, limit: float) -> Job:
    def read(finished: Finished) -> Run:
        loading, counting = map(json.loads, finished.out.splitlines()[-2:])
        seconds = loading["seconds"] + counting["seconds"]
        return Run(int(counting["rows"][0][0]), seconds, counting["seconds"] if load else None, finished.peak_mb)

    request = {"peer": peer, "load": load, "queries": queries, "threads": THREADS, "limit": limit}
    command = [sys.executable, "-P", str(BENCHES / "suite" / "drive_peer.py")]
    stops = dict.fromkeys(TIMED_OUT, Stopped.after(limit))
    return Job(command, settings.limit + limit, read, stops, json.dumps(request))


def sql_text(path: Path) -> str:
    return "'" + str(path).replace("'", "''") + "'"


def for_duckdb(sql: str, tables: list[Table], _converted: Path) -> Script:
    """Stating the columns saves DuckDB from sampling the file, and keeps small ids in four bytes."""
    load = []
    for table in tables:
        columns = {"src": table.id_type, "dst": table.id_type} | dict.fromkeys(table.arguments, "INTEGER")
        source = f"read_csv({sql_text(table.file)}, header = true, auto_detect = false, columns = {columns})"
        load.append(f'CREATE TABLE "{table.label}" AS FROM {source}')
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


def for_igraph(code: str, tables: list[Table], converted: Path) -> Script:
    """igraph reads no CSV, so it is given one list of all the edges for free. The first argument is the `weight`."""

    def list_edges(folder: Path) -> None:
        with (folder / "edges.txt").open("w", encoding="utf-8") as out:
            for table in tables:
                out.writelines(" ".join(row[:3]) + "\n" for row in rows(table))

    is_numbered = tables[0].id_type == "INTEGER" and not tables[0].arguments
    reader = "Read_Edgelist" if is_numbered else "Read_Ncol"
    return [f"graph = igraph.Graph.{reader}({str(cached(converted, list_edges) / 'edges.txt')!r})"], code


def for_networkx(code: str, tables: list[Table], _converted: Path) -> Script:
    id_type = "str" if tables[0].id_type == "VARCHAR" else "int"
    options = f"delimiter=',', create_using=networkx.DiGraph, nodetype={id_type}, data=False"
    return [f"graph = networkx.parse_edgelist(list(open({str(tables[0].file)!r}))[1:], {options})"], code


def for_oxigraph(sparql: str, tables: list[Table], converted: Path) -> Script:
    """Oxigraph needs N-Triples, which it is given for free."""

    def write_triples(folder: Path) -> None:
        with (folder / "graph.nt").open("w", encoding="utf-8") as out:
            for table in tables:
                out.writelines(f"<g:{source}> <g:{table.label}> <g:{sink}> .\n" for source, sink in ends(table))

    counted = f"PREFIX : <g:> SELECT (COUNT(*) AS ?answers) WHERE {{ {sparql} }}"
    return [str(cached(converted, write_triples) / "graph.nt")], counted


def ends(table: Table) -> Iterator[list[str]]:
    return (row[:2] for row in rows(table))


def rows(table: Table) -> Iterator[list[str]]:
    """No id in the benchmark's graphs needs quotes."""
    with table.file.open(encoding="utf-8") as lines:
        next(lines)
        yield from (line.rstrip().split(",") for line in lines)
