"""Runs every bundle under a folder on one engine, and compares it with its expected.json.

Usage: run.py TARGET FOLDER. tests/it/other_engines writes the bundles. Servers are started here,
on loopback, and stopped at the end.
"""

import contextlib
import csv
import glob
import io
import json
import os
import re
import runpy
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import values

SECONDS_FOR_ONE = 600
SQL = ("duckdb", "postgres", "spark")
STOP_REASONS = "graphlog:|overflow|out of range|invalid input syntax for type bigint"

csv.field_size_limit(sys.maxsize)


class RightlyStopped(Exception):
    """This build of the engine cannot give the answers, and gave none."""


def call(command, folder, **options):
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=SECONDS_FOR_ONE, check=False, **options)
    if done.returncode:
        raise RuntimeError(done.stderr.decode(errors="replace") or done.stdout.decode(errors="replace"))
    return done.stdout.decode()


def by_relation(headings, rows):
    """A result of several relations names them in its first column."""
    if headings[0] != "relation":
        return {None: rows}
    relations = {}
    for name, *row in rows:
        relations.setdefault(name, []).append(row)
    return relations


@contextlib.contextmanager
def duckdb():
    import duckdb

    def run_command(folder):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        text = call(["sh", "command"], folder, env=os.environ | {"PATH": path})
        headings, *rows = csv.reader(io.StringIO(text, newline=""))
        return by_relation(headings, rows)

    def run(folder):
        if (folder / "command").exists():
            return run_command(folder)
        with contextlib.chdir(folder), duckdb.connect() as connection:
            result = connection.execute((folder / "query.sql").read_text())
            return by_relation([column[0] for column in result.description], result.fetchall())

    yield run


@contextlib.contextmanager
def clingo():
    import clingo

    def value(symbol):
        if symbol.type != clingo.SymbolType.Function:
            return symbol.number if symbol.type == clingo.SymbolType.Number else symbol.string
        arguments = tuple(map(value, symbol.arguments))
        if symbol.name == "_term":
            return ("compound", arguments[0], arguments[1:])
        return (symbol.name[1:], *arguments) if symbol.name[0] == "_" else ("compound", symbol.name, arguments)

    def run(folder):
        messages = []
        control = clingo.Control(["0"], logger=lambda _, message: messages.append(message))
        try:
            for file in folder.glob("*.lp"):
                control.load(str(file))
            control.ground([("base", [])])
        except RuntimeError as error:
            raise RuntimeError("".join(messages)) from error
        models = []
        control.solve(on_model=lambda model: models.append(model.symbols(shown=True)))
        if len(models) != 1:
            raise RuntimeError("graphlog: no answer set" if not models else "several answer sets")
        relations = {}
        for symbol in models[0]:
            relations.setdefault(symbol.name, []).append(tuple(map(value, symbol.arguments)))
        return {None: relations.popitem()[1]} if len(relations) == 1 else relations

    yield run


@contextlib.contextmanager
def souffle():
    is_narrow = "Word size: 32" in call(["souffle", "--version"], ".")

    def run(folder):
        program = (folder / "query.dl").read_text()
        (folder / "out").mkdir(exist_ok=True)
        if is_narrow and ("with 64-bit words" in program or folder.name.endswith("32_bits")):
            try:
                call(["souffle", "-D", "out", "query.dl"], folder)
            except RuntimeError as error:
                raise RightlyStopped from error
            raise RuntimeError("it ran with 32-bit words")
        compiles = ["-c"] * ("`souffle -c`" in program)
        call(["souffle", *compiles, "-D", "out", "query.dl"], folder)
        is_quoted = "rfc4180" in program.rpartition(".output")[2]
        relations = {}
        for file in (folder / "out").glob("*.csv"):
            text = file.read_bytes().decode()
            # In this format, Soufflé writes a backslash before each doubled quote.
            lines = io.StringIO(text.replace('\\""', '""') if is_quoted else text, newline="")
            rows = csv.reader(lines, delimiter="\t") if is_quoted else (line[:-1].split("\t") for line in lines)
            relations[file.stem] = list(rows)
        return {None: relations.popitem()[1]} if len(relations) == 1 else relations

    yield run


@contextlib.contextmanager
def postgres():
    initdb = shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb"))
    programs = Path(initdb).resolve().parent
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PG")}
    password = secrets.token_hex()
    environment |= {"PGHOST": "127.0.0.1", "PGPORT": str(port), "PGUSER": "graphlog", "PGPASSWORD": password}
    environment |= {"PGDATABASE": "postgres"}
    null = secrets.token_hex()

    def run(folder):
        command = [programs / "psql", "-X", "-q", "-v", "ON_ERROR_STOP=1", "-f", "query.sql"]
        text = call([*command, "--csv", "-P", f"null={null}"], folder, env=environment)
        headings, *rows = csv.reader(io.StringIO(text, newline=""))
        return by_relation(headings, [[None if cell == null else cell for cell in row or [""]] for row in rows])

    with tempfile.TemporaryDirectory() as home:
        # The server will not run as root.
        owner = {"user": "nobody"} if os.geteuid() == 0 else {}
        if owner:
            shutil.chown(home, "nobody")
        Path(home, "password").write_text(password)
        # An English locale sorts "a" before "B", which the queries must not.
        locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en"]
        call([initdb, "data", "-N", "-U", "graphlog", "-A", "md5", "--pwfile=password", *locale], home, **owner)
        settings = f"-h 127.0.0.1 -p {port} -k '' -F -c jit=off"
        call([programs / "pg_ctl", "start", "-w", "-D", "data", "-l", "log", "-o", settings], home, **owner)
        try:
            yield run
        finally:
            call([programs / "pg_ctl", "stop", "-D", "data", "-m", "immediate"], home, **owner)


@contextlib.contextmanager
def spark():
    import pyspark
    from pyspark.sql import SparkSession

    home = Path(pyspark.__file__).parent
    os.environ.update(SPARK_HOME=str(home), SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1")
    os.environ.update(SPARK_SCALA_VERSION="2.13", PYSPARK_PYTHON=sys.executable)
    master = "local-cluster[2,1,1024]"
    # Every query is new and small, so compiling it well would take longer than running it.
    settings = {
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.master.rest.enabled": "false",
        "spark.log.level": "OFF",
        "spark.locality.wait": "0",
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m",
        "spark.executor.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m",
    }

    def submit(folder, arguments):
        flags = [f"--conf={name}={value}" for name, value in settings.items()]
        call([home / "bin/spark-submit", "--master", master, *flags, "job.py", *arguments], folder)
        parts = [list(csv.reader(part.open(newline=""))) for part in (folder / "answers").glob("*.csv")]
        return by_relation(parts[0][0], [row for part in parts for row in part[1:]])

    def run(folder):
        if (folder / "arguments").exists():
            return submit(folder, (folder / "arguments").read_text().split())
        job = runpy.run_path(str(folder / "job.py"))
        options = job["Options"](input=str(folder), output=str(folder / "answers"), output_format="parquet")
        if (folder / "parquet").exists():
            options.input_format = "parquet"
            for table in folder.glob("*.csv"):
                session.read.csv(str(table), header=True, inferSchema=True).write.parquet(f"{str(table)[:-4]}.parquet")
                table.unlink()
        job["run"](session, job["JOB"], options)
        parts = [session.read.parquet(str(part)) for part in sorted(Path(options.output).glob("*.parquet"))]
        return by_relation(parts[0].columns, [row for part in parts for row in part.collect()])

    # Only spark-submit keeps Spark's own way of planning, which costs several jobs and compilations for each round.
    frugal = {
        "spark.sql.adaptive.enabled": "false",
        "spark.sql.autoBroadcastJoinThreshold": "-1",
        "spark.sql.codegen.wholeStage": "false",
    }
    with SparkSession.builder.master(master).config(map=settings | frugal).getOrCreate() as session:
        yield run


def fault(run, target, folder):
    """Where null is expected, the engine must stop with one of graphlog's checks, or with its own for the size of a number."""
    expected = json.loads((folder / "expected.json").read_text())
    try:
        got = run(folder)
    except RightlyStopped:
        print(f"{folder.name} stops, as it must on a build with 32-bit words")
        return None
    except Exception as error:  # noqa: BLE001 - each engine has its own kinds
        is_right = expected is None and re.search(STOP_REASONS, str(error), re.IGNORECASE)
        return None if is_right else f"{type(error).__name__}: {error}"[:1500]
    if expected is None:
        return f"no error, but {got}"
    if values.has_negative_zero(got):
        return f"a zero has a sign in {got}"
    return values.difference(
        got, expected, are_cells=target != "clingo", is_ordered=(folder / "ordered").exists() and target in SQL
    )


def main(target, root):
    engine = {"duckdb": duckdb, "clingo": clingo, "souffle": souffle, "postgres": postgres, "spark": spark}[target]
    folders = sorted(Path(root).resolve().iterdir())
    failed, start = 0, time.monotonic()
    with engine() as run:
        for folder in folders:
            if problem := fault(run, target, folder):
                failed += 1
                print(f"FAILED {folder}: {problem}", flush=True)
    print(f"{target}: {len(folders) - failed} passed, {failed} failed, in {time.monotonic() - start:.0f} s")
    return bool(failed) or not folders


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
