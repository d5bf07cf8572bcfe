"""How fast each format loads, and how fast the libraries explain a lock file."""

import json
import random
import shutil
import subprocess
from pathlib import Path

from ..cache import cached
from ..graphs.formats import TEXT_FORMATS, random_edges, text_bytes, write_text
from ..report import Report, figure, loaded, seconds, table, times
from ..settings import THREADS, Settings
from ..timing import Finished, Job, Run, fastest_in_turn
from .checks import Checks, each_at_least, each_at_most
from .pairs import quotient

EDGES = 1_000_000
PACKAGES = 3000

#: The formats that the release in `--baseline` is sure to read.
OLDER = ["CSV", "JSON", "JSON Lines", "Turtle", "GraphML", "Parquet"]


def load_job(binary: Path, file: Path, settings: Settings) -> Job:
    def read(finished: Finished) -> Run:
        stats = json.loads(finished.err.splitlines()[-1])
        return Run(stats["answers"], finished.seconds, stats["load_seconds"], finished.peak_mb)

    # `_` can follow any relation, so none is skipped.
    query = ["-e", "absent -[_]-> X", "--stats=json", "--threads", str(THREADS)]
    return Job([str(binary), "run", *query, str(file)], settings.limit, read)


def format_files(count: int, settings: Settings) -> dict[str, Path]:
    def fill(folder: Path) -> None:
        import duckdb

        edges = random_edges(count)
        for name, writer in TEXT_FORMATS.values():
            write_text(folder / name, writer, edges)
        duckdb.read_csv(str(folder / "e.csv")).write_parquet(str(folder / "e.parquet"))

    folder = cached(settings.cache / "formats" / str(count), fill)
    return {title: folder / name for title, (name, _) in TEXT_FORMATS.items()} | {"Parquet": folder / "e.parquet"}


def readers(settings: Settings, _: Checks) -> Report:
    small, large = format_files(EDGES // 10, settings), format_files(EDGES, settings)
    rows = []
    speeds: dict[str, float | None] = {}
    growths: dict[str, float | None] = {}
    gains: dict[str, float | None] = {}
    for title, file in large.items():
        jobs = {"small": load_job(settings.graphlog, small[title], settings)}
        jobs["large"] = load_job(settings.graphlog, file, settings)
        if settings.baseline and title in OLDER:
            jobs["older"] = load_job(settings.baseline, file, settings)
        runs = fastest_in_turn(jobs, settings.patience)
        megabytes, ours = text_bytes(file) / 1e6, runs["large"]
        speed = speeds[title] = megabytes / loaded(ours) if isinstance(ours, Run) else None
        growths[title] = quotient(ours, runs["small"], loaded)
        if "older" in runs:
            gains[title] = quotient(runs["older"], ours, loaded)
        rows.append([title, figure(megabytes), figure(speed or 0), times(growths[title]), times(gains.get(title))])
    del speeds["Parquet"]
    verdicts = [each_at_least("MB/s of text", speeds, 30), each_at_most("time for ten times the edges", growths, 15)]
    headings = ["format", "MB", "MB/s", "time against a tenth", "faster than the older build"]
    return Report({"readers": table(headings, rows)}, verdicts)


def dependencies() -> list[list[int]]:
    """Each package is needed by the project or by an earlier one, and also needs a random later one."""
    chance = random.Random(1)
    needs: list[set[int]] = [set() for _ in range(PACKAGES)]
    for package in range(1, PACKAGES):
        needs[chance.randrange(package)].add(package)
        needs[package].update(chance.sample(range(package + 1, PACKAGES), min(3, PACKAGES - package - 1) // 2))
    return [sorted(others) for others in needs]


def cargo_project(folder: Path) -> None:
    for package, others in enumerate(dependencies()):
        root = folder / f"p{package}"
        (root / "src").mkdir(parents=True)
        (root / "src" / "lib.rs").touch()
        needs = "".join(f'p{other} = {{ path = "../p{other}" }}\n' for other in others)
        manifest = f'[package]\nname = "p{package}"\nversion = "1.0.0"\nedition = "2021"\n[dependencies]\n{needs}'
        (root / "Cargo.toml").write_text(manifest, encoding="utf-8")
    subprocess.run(["cargo", "generate-lockfile", "--offline", "--quiet"], cwd=folder / "p0", check=True)


def npm_project(folder: Path) -> None:
    entries = {}
    for package, others in enumerate(dependencies()):
        place = f"node_modules/p{package}" if package else ""
        entry = {"name": f"p{package}", "version": "1.0.0", "dependencies": {f"p{other}": "1" for other in others}}
        (folder / place).mkdir(parents=True, exist_ok=True)
        (folder / place / "package.json").write_text(json.dumps(entry), encoding="utf-8")
        entries[place] = entry
    lock = {"name": "p0", "lockfileVersion": 3, "packages": entries}
    (folder / "package-lock.json").write_text(json.dumps(lock), encoding="utf-8")


def libraries(settings: Settings, _: Checks) -> Report:
    def timed(command: list[str]) -> Job:
        return Job(command, settings.limit, lambda finished: Run(0, finished.seconds, None, finished.peak_mb))

    wanted = f"p{PACKAGES // 2}"
    cargo = cached(settings.cache / "locks" / "cargo", cargo_project) / "p0"
    npm = cached(settings.cache / "locks" / "npm", npm_project)
    tree = ["cargo", "tree", "--offline", "-i", wanted, "--manifest-path", str(cargo / "Cargo.toml")]
    tools = {
        "cargo": (cargo / "Cargo.lock", tree),
        "npm": (npm / "package-lock.json", ["npm", "explain", wanted, "--prefix", str(npm)]),
    }
    rows = []
    gains: dict[str, float | None] = {}
    for name, (lock, command) in tools.items():
        if shutil.which(name) is None:
            raise SystemExit(f"the section `libraries` needs {name}")
        query = f"use {name} A -[depends]-> B -[depends*]-> package({wanted}, _)"
        jobs = {"ours": timed([str(settings.graphlog), "run", "-e", query, str(lock)]), "theirs": timed(command)}
        ours, theirs = fastest_in_turn(jobs, settings.patience).values()
        gains[name] = quotient(theirs, ours)
        rows.append([f"`{' '.join(command[:2])}`", seconds(theirs), seconds(ours), times(gains[name])])
    block = table(["tool", "its seconds", "graphlog's", "faster by"], rows)
    return Report({"libraries": block}, [each_at_least("faster than the package manager", gains, 1)])
