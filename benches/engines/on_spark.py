#!/usr/bin/env python3
"""Times the generated Spark job against hand-written ones, for reachability and shortest paths.

Both sides run in turn in one session on two executors, from Parquet to Parquet.
"""

import argparse
import os
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pyspark
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as f

PROJECT = Path(__file__).resolve().parents[2]


def reachable(spark: SparkSession, links: DataFrame) -> DataFrame:
    frontier = links.where("source = 0").select(f.col("target").alias("node")).distinct().localCheckpoint()
    seen = frontier
    while True:
        found = frontier.join(links, frontier.node == links.source).select(f.col("target").alias("node"))
        frontier = found.distinct().join(seen, "node", "left_anti").localCheckpoint()
        if frontier.isEmpty():
            return seen
        seen = seen.union(frontier)


def shortest(spark: SparkSession, links: DataFrame) -> DataFrame:
    """Bellman-Ford from the nodes that changed, with one grouping a round to merge old and new."""
    best = spark.sql("SELECT 0L AS node, 0L AS distance, true AS changed")
    while not (frontier := best.where("changed")).isEmpty():
        steps = frontier.join(links, frontier.node == links.source)
        offers = steps.selectExpr("target AS node", "distance + cost AS distance", "NULL AS old")
        groups = best.selectExpr("node", "distance", "distance AS old").union(offers).groupBy("node")
        merged = groups.agg(f.min("distance").alias("distance"), f.min("old").alias("old"))
        best = merged.selectExpr("node", "distance", "old IS NULL OR distance < old AS changed").localCheckpoint()
    return best.drop("changed")


QUERIES: dict[str, tuple[str, Callable[[SparkSession, DataFrame], DataFrame], list[str]]] = {
    "Reachability": ("0 -[link+]-> Y", reachable, ["source", "target"]),
    "Shortest paths": ("0 -[link(_C)*]-> Y shortest D by _C", shortest, ["source", "target", "cost"]),
}


def compare(spark: SparkSession, name: str, graphlog: Path, folder: Path, repeats: int) -> str:
    query, by_hand, columns = QUERIES[name]
    subprocess.run(
        [graphlog, "translate", "-e", query, "link.csv", "--to=spark", "-o", "job.py"], cwd=folder, check=True
    )
    job = runpy.run_path(str(folder / "job.py"))

    def generated(output: str) -> None:
        job["run"](spark, job["JOB"], job["Options"](str(folder), output, "parquet", "parquet"))

    def hand_written(output: str) -> None:
        links = spark.read.parquet(str(folder / "link.parquet")).select(columns).persist()
        by_hand(spark, links).write.parquet(output)
        links.unpersist()

    seconds: dict[Callable[[str], None], list[float]] = {hand_written: [], generated: []}
    outputs: list[str] = []
    for turn in range(repeats + 1):
        for side in list(seconds)[:: -1 if turn % 2 else 1]:
            outputs.append(str(folder / f"{name} {len(outputs)}"))
            start = time.perf_counter()
            side(outputs[-1])
            seconds[side].append(time.perf_counter() - start)
    first, second = (spark.read.parquet(output) for output in outputs[-2:])
    if first.count() != second.count() or not first.exceptAll(second).isEmpty():
        sys.exit(f"{name}: the two jobs disagree")
    print(name, list(seconds.values()), file=sys.stderr)
    # The first turn warms up the JVMs.
    own, ours = (statistics.median(times[1:]) for times in seconds.values())
    return f"| {name} | {first.count():,} | {own:.1f} | {ours:.1f} | {ours / own:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphlog", type=Path, default=PROJECT / "target/release/graphlog")
    parser.add_argument("--nodes", type=int, default=200_000, help="each has ten links (default 200,000)")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    os.environ.update(SPARK_HOME=str(Path(pyspark.__file__).parent), SPARK_SCALA_VERSION="2.13")
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1")
    builder = SparkSession.builder.master("local-cluster[2,1,2048]")
    for name, value in {
        "spark.executor.memory": "2g",
        "spark.sql.shuffle.partitions": "2",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.master.rest.enabled": "false",
        "spark.log.level": "ERROR",
    }.items():
        builder = builder.config(name, value)

    with builder.getOrCreate() as spark, tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "link.csv").write_text("source,target,cost\n0,1,1\n", encoding="utf-8")
        ends = [
            f"pmod(xxhash64(id, {seed}), {options.nodes}) AS {end}" for seed, end in enumerate(["source", "target"])
        ]
        links = spark.range(10 * options.nodes, numPartitions=2).selectExpr(*ends, "1 + pmod(xxhash64(id), 9) AS cost")
        links.write.parquet(str(folder / "link.parquet"))
        print(f"Spark {spark.version}, {10 * options.nodes:,} links, seconds\n")
        print("| Query | Answers | Hand-written | Generated | Ratio |\n| --- | ---: | ---: | ---: | ---: |")
        for name in QUERIES:
            print(compare(spark, name, options.graphlog.resolve(), folder, options.repeats), flush=True)


if __name__ == "__main__":
    main()
