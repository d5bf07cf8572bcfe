"""Soufflé, compiled to a native program beforehand."""

import json
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

from ..cache import cached, fingerprint
from ..settings import THREADS, Settings
from ..timing import Job, printed_count
from ..workload import Query, Table


@cache
def banner() -> dict[str, str]:
    text = subprocess.run(["souffle", "--version"], capture_output=True, text=True, check=True).stdout
    return dict(re.findall(r"^(Version|Word size): *(\S*)", text, re.MULTILINE))


def version() -> str:
    return banner().get("Version") or "(an unnumbered build)"


def compile_in(folder: Path) -> None:
    """`souffle -o` would use the flags that Soufflé itself was built with, which need not optimise fully."""
    headers = Path(shutil.which("souffle") or "").resolve().parents[1] / "include"
    flags = ["-std=c++17", "-O3", "-fopenmp", f"-I{headers}", f"-DRAM_DOMAIN_SIZE={banner().get('Word size', 32)}"]
    subprocess.run(["souffle", "--no-warn", f"-j{THREADS}", "-g", "query.cpp", "query.dl"], cwd=folder, check=True)
    subprocess.run(["c++", *flags, "query.cpp", "-o", "query"], cwd=folder, check=True)


def program(query: Query, tables: list[Table]) -> str:
    """The query's rules with their declarations. All columns of a defined relation have the type of the ids."""
    id_type = "number" if tables[0].id_type == "INTEGER" else "symbol"
    lines = []
    for table in tables:
        arguments = "".join(f", {argument}: number" for argument in table.arguments)
        lines.append(f".decl {table.label}(src: {id_type}, dst: {id_type}{arguments})")
        lines.append(f'.input {table.label}(filename={json.dumps(table.file.name)}, delimiter=",", headers=true)')
    rules = query.form("souffle")
    for relation, terms in dict(re.findall(r"^(\w+)\((.*?)\)", rules, re.MULTILINE)).items():
        columns = ", ".join(f"column{number}: {id_type}" for number in range(terms.count(",") + 1))
        lines.append(f".decl {relation}({columns}) {query.storage.get(relation, '')}")
    return "\n".join([*lines, rules, ".printsize answer\n"])


def job(query: Query, settings: Settings, limit: float) -> Job:
    tables = query.tables(settings)
    text = program(query, tables)

    def build(folder: Path) -> None:
        (folder / "query.dl").write_text(text, encoding="utf-8")
        compile_in(folder)

    folder = cached(settings.cache / "souffle" / f"{query.name}-{fingerprint(version() + text)}", build)
    return Job(
        [str(folder / "query"), f"-j{query.souffle_threads}", f"-F{tables[0].file.parent}"], limit, printed_count
    )
