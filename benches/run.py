#!/usr/bin/env python3
"""Measures graphlog beside its peers, and rewrites the tables and the chart of docs/performance.md."""

import argparse
import shutil
import sys
from dataclasses import fields, replace
from pathlib import Path

from suite import engines, machine
from suite.prepare import prepare
from suite.report import TARGET_HEADINGS, publish, table
from suite.sections import SECTIONS
from suite.sections.checks import Checks
from suite.sections.translations import SETS
from suite.settings import PROJECT, Settings
from suite.workload import all_names


def names(text: str) -> list[str]:
    return [name for name in text.split(",") if name]


def path(text: str) -> Path:
    return Path(text).resolve()


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; by default all")
    add("--air-routes", type=path, metavar="DIR", help="holds nodes.csv and edges.csv of the air routes graph")
    add("--wordnet", type=path, metavar="DIR", default="/usr/share/wordnet", help="holds WordNet 3.0's data.noun")
    add("--graphlog", type=path, metavar="FILE", default=PROJECT / "target/release/graphlog", help="the binary to time")
    add("--baseline", type=path, metavar="FILE", help="an older binary, for the section `baseline`")
    add("--cache", type=path, metavar="DIR", default=PROJECT / "target/bench", help="for graphs and compiled programs")
    add("--prepare", action="store_true", help="only fill the cache")
    add("--peers", type=names, metavar="A,B", help=f"any of {', '.join(engines.PEERS)}; by default all installed")
    add("--queries", type=names, metavar="A,B", default=[], help="run only these, and write no page")
    add("--limit", type=float, metavar="SECONDS", default=40, help="stop a run after this long (default 40)")
    add("--patience", type=float, metavar="SECONDS", default=1.5, help="repeat a run for this long (default 1.5)")
    add("--page", type=path, metavar="FILE", default=PROJECT / "docs/performance.md", help="the page to rewrite")
    add("--no-write", action="store_true", help="only print the tables")
    return parser


def settings_from(options: argparse.Namespace, parser: argparse.ArgumentParser) -> Settings:
    def check(kind: str, chosen: list[str], known: list[str]) -> None:
        for name in chosen:
            if name not in known:
                parser.error(f"`{name}` is not among the {kind}: {', '.join(known)}")

    installed = [peer for peer in engines.PEERS if engines.version(peer)]
    check("sections", options.sections, list(SECTIONS))
    check("installed peers", options.peers or [], installed)
    peers = [peer for peer in installed if options.peers is None or peer in options.peers]
    chosen = {field.name: getattr(options, field.name) for field in fields(Settings)}
    settings = replace(Settings(**chosen), peers=peers)
    check("queries", settings.queries, all_names() + [name for _, _, thesis in SETS for name in thesis])
    if not options.prepare and not settings.graphlog.is_file():
        parser.error(f"{settings.graphlog} is missing: run `cargo build --release`")
    if "baseline" in options.sections and not settings.baseline:
        parser.error("the section `baseline` needs --baseline")
    if not shutil.which("time"):
        parser.error("GNU time, which measures peak memory, is not on PATH")
    return settings


def main() -> None:
    parser = command_line()
    options = parser.parse_intermixed_args()
    settings = settings_from(options, parser)
    sections = options.sections or [name for name in SECTIONS if name != "baseline" or settings.baseline]
    prepare(sections, settings)
    if options.prepare:
        return
    checks = Checks()
    for section in sections:
        report = SECTIONS[section](settings, checks)
        if section == "core":
            report.blocks["machine"] = machine.describe(settings)
        verdicts = table(TARGET_HEADINGS, (verdict.row() for verdict in report.verdicts), "---")
        blocks = (f"<!-- {name} -->\n\n{text}\n\n<!-- /{name} -->" for name, text in report.blocks.items())
        print(f"## {section}", *blocks, verdicts, sep="\n\n", end="\n\n", flush=True)
        if not (options.no_write or settings.queries):
            publish(report, options.page)
    if checks.faults:
        sys.exit("\n".join(["These runs failed or disagree:", *checks.faults]))


if __name__ == "__main__":
    main()
