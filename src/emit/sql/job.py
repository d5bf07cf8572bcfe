"""Answers a graphlog query on Spark.

Each table is read from INPUT/NAME.csv (with a header) or INPUT/NAME.parquet, either a file or a
folder of parts. The answers are written to the folder OUTPUT, which must not exist yet.
"""

from __future__ import annotations

import argparse
from dataclasses import dataclass, field
from functools import reduce

from pyspark.sql import Column, DataFrame, SparkSession, functions

# Each round adds its rows as one more part of a union, and so makes later plans longer.
ROUNDS_BETWEEN_MERGES = 8


@dataclass
class File:
    """The columns to read from an input, or None for the first ones.

    With a filter, only the rows count that have one of the labels in that column, or anything if there are none.
    """

    name: str
    columns: list[str] | None
    filter: str | None = None
    labels: list[str] | None = None


@dataclass
class Table:
    """A relation that is read, with the type of each column."""

    name: str
    types: list[str]
    files: list[File]
    has_line_breaks: bool
    is_reused: bool


@dataclass
class Step:
    """A derived relation. A recursive one has `grow`, the query for the new rows of one round.

    Under min or max, `settle` drops the rows that later ones have beaten.
    """

    name: str
    seed: str
    grow: str | None = None
    settle: str | None = None
    is_reused: bool = False


@dataclass
class Job:
    """A query. Its rounds read the views `delta` (the last round) and `known` (all rounds)."""

    tables: list[Table]
    steps: list[Step]
    answers: str
    delta: str
    known: str


@dataclass
class Options:
    """The command line."""

    input: str = "."
    output: str = "answers"
    input_format: str = "csv"
    output_format: str = "csv"
    table: list[str] = field(default_factory=list)
    multiline: bool = False
    partitions: int | None = None
    checkpoints: str | None = None


def read(spark: SparkSession, table: Table, file: File, options: Options) -> DataFrame:
    """The table's rows in one file, with typed columns named c1, c2 and so on."""
    locations = dict(pair.split("=", 1) for pair in options.table)
    path = locations.get(file.name, f"{options.input}/{file.name}.{options.input_format}")
    if path.rstrip("/").endswith(".parquet") or (options.input_format == "parquet" and not path.endswith(".csv")):
        frame = spark.read.parquet(path)
    else:
        multiline = table.has_line_breaks or options.multiline
        frame = spark.read.csv(path, header=True, escape='"', multiLine=multiline, mode="FAILFAST")
    headings = [heading.strip().lower() for heading in frame.columns]
    frame = frame.toDF(*(f"f{position}" for position in range(len(headings))))

    def column(name: str) -> Column:
        """A heading may have a type after it, as in dist:int."""
        for names in (headings, [heading.rpartition(":")[0] for heading in headings]):
            if name.lower() in names:
                return functions.col(f"f{names.index(name.lower())}")
        raise SystemExit(f"{path} has no column {name!r}; it has {headings}")

    if file.filter is not None:
        cell = functions.coalesce(column(file.filter).cast("string"), functions.lit(""))
        frame = frame.where(cell.isin(file.labels) if file.labels else cell != "")
    columns = [column(name) for name in file.columns or headings]
    if len(columns) < len(table.types):
        raise SystemExit(f"{path} needs {len(table.types)} columns; it has {headings}")
    return frame.select([columns[n].cast(sort).alias(f"c{n + 1}") for n, sort in enumerate(table.types)])


def fixpoint(spark: SparkSession, job: Job, step: Step, grow: str, options: Options) -> DataFrame:
    """Semi-naive evaluation: each round starts from the rows that the round before has found."""
    partitions = int(str(spark.conf.get("spark.sql.shuffle.partitions")))

    def cut(frame: DataFrame) -> DataFrame:
        """Computes the rows and forgets how, or the plan would grow with every round."""
        return frame.checkpoint() if options.checkpoints else frame.localCheckpoint()

    def merged(frame: DataFrame) -> DataFrame:
        frame.createOrReplaceTempView(job.known)
        return spark.sql(step.settle) if step.settle else frame.coalesce(partitions)

    def measured(frame: DataFrame) -> DataFrame:
        """Like `cut`, but also resets the estimate of the size, which each join multiplies."""
        frame.persist().count()
        kept = cut(frame.select("*"))
        frame.unpersist()
        return kept

    delta = cut(spark.sql(step.seed))
    parts = [delta]
    while True:
        if len(parts) > ROUNDS_BETWEEN_MERGES:
            parts = [measured(merged(reduce(DataFrame.union, parts)))]
            delta = measured(delta)
        known = reduce(DataFrame.union, parts)
        known.createOrReplaceTempView(job.known)
        delta.createOrReplaceTempView(job.delta)
        delta = cut(spark.sql(grow))
        if delta.isEmpty():
            return merged(known)
        parts.append(delta)


def run(spark: SparkSession, job: Job, options: Options) -> None:
    """Writes the answers. No relation is ever collected at the driver."""
    spark.conf.set("spark.sql.ansi.enabled", "true")  # Overflow is an error.
    spark.conf.set("spark.sql.variable.substitute", "false")  # A text may hold ${...}.
    # A checkpoint keeps constraints on columns that it no longer has, and a union of such frames then fails to plan.
    spark.conf.set("spark.sql.constraintPropagation.enabled", "false")
    if options.partitions or spark.conf.get("spark.sql.shuffle.partitions", None) is None:
        partitions = options.partitions or spark.sparkContext.defaultParallelism
        spark.conf.set("spark.sql.shuffle.partitions", str(partitions))
    if options.checkpoints:
        spark.sparkContext.setCheckpointDir(options.checkpoints)

    cached = []

    def define(name: str, frame: DataFrame, is_reused: bool) -> None:
        if is_reused:
            cached.append(frame.persist())
        frame.createOrReplaceTempView(name)

    for table in job.tables:
        parts = [read(spark, table, file, options) for file in table.files]
        define(table.name, reduce(DataFrame.union, parts), table.is_reused)
    for step in job.steps:
        frame = fixpoint(spark, job, step, step.grow, options) if step.grow else spark.sql(step.seed)
        define(step.name, frame, step.is_reused)

    answers = spark.sql(job.answers).write
    if options.output_format == "parquet":
        answers.parquet(options.output)
    else:
        answers.csv(
            options.output, header=True, escape='"', ignoreLeadingWhiteSpace=False, ignoreTrailingWhiteSpace=False
        )
    for frame in cached:
        frame.unpersist()


def main(job: Job) -> None:
    """Runs the job as the command line says."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input", metavar="INPUT", nargs="?", default=Options.input)
    parser.add_argument("output", metavar="OUTPUT", nargs="?", default=Options.output)
    parser.add_argument("--input-format", choices=["csv", "parquet"])
    parser.add_argument("--output-format", choices=["csv", "parquet"])
    parser.add_argument("--table", action="append", metavar="NAME=PATH", help="read this table from elsewhere")
    parser.add_argument("--multiline", action="store_true", help="CSV cells may hold line breaks")
    parser.add_argument("--partitions", type=int, help="of each relation; by default one for each core")
    parser.add_argument("--checkpoints", metavar="FOLDER", help="keep rounds here, to survive the loss of an executor")
    options = parser.parse_args(namespace=Options())
    names = sorted({file.name for table in job.tables for file in table.files})
    if any("=" not in pair or pair.split("=")[0] not in names for pair in options.table):
        parser.error(f"--table takes NAME=PATH, and the names are {names}")
    builder = SparkSession.builder.appName("graphlog")
    # Spark frees the rows of old rounds only when the driver collects its garbage.
    builder = builder.config("spark.cleaner.periodicGC.interval", "1min")
    spark = builder.config("spark.cleaner.referenceTracking.cleanCheckpoints", "true").getOrCreate()
    run(spark, job, options)
    spark.stop()
