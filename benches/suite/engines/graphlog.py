"""graphlog, timed as a whole process."""

import json
from collections.abc import Sequence
from pathlib import Path

from ..cache import cached, fingerprint
from ..settings import THREADS, Settings
from ..timing import Finished, Job, Run, Stopped
from ..workload import Query

LIMIT_REACHED = 3


def files(query: Query, settings: Settings) -> list[Path]:
    """The query as a file, and then its data."""
    name = f"query.{query.syntax}"
    folder = settings.cache / "queries" / f"{query.name}-{fingerprint(query.graphlog)}"
    cached(folder, lambda partial: (partial / name).write_text(query.graphlog, encoding="utf-8"))
    return [folder / name, *(table.file for table in query.tables(settings))]


def job(paths: list[Path], settings: Settings, flags: Sequence[str] = ("--count",), threads: int = THREADS) -> Job:
    command = [str(settings.graphlog), "run", *map(str, paths), "--stats=json", f"--threads={threads}", *flags]
    return Job(command, settings.limit, read, {LIMIT_REACHED: Stopped("over a limit")})


def read(finished: Finished) -> Run:
    stats = json.loads(finished.err.splitlines()[-1])
    loaded_seconds = sum(stats[f"{phase}_seconds"] for phase in ("translate", "evaluate", "write"))
    return Run(stats["answers"], finished.seconds, loaded_seconds, finished.peak_mb)
