"""Runs a command under a time limit, and repeats it."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

Key = TypeVar("Key")

MOST_RUNS = 30


@dataclass(frozen=True)
class Run:
    answers: int
    #: From files to count.
    seconds: float
    #: With the data loaded, for an engine that tells loading apart.
    loaded_seconds: float | None
    peak_mb: float


@dataclass(frozen=True)
class Stopped:
    """A run without a result."""

    #: What a table shows in its place.
    reason: str
    #: Set if it was stopped for time.
    after_seconds: float | None = None

    @staticmethod
    def after(seconds: float) -> "Stopped":
        return Stopped(f"> {seconds:.3g} s", seconds)


Outcome = Run | Stopped


@dataclass(frozen=True)
class Reply:
    """What an engine that has its data loaded gives for one question."""

    seconds: float
    rows: list[list[Any]]


FAILED = Stopped("failed")
UNSTEADY = Stopped("count varies")


@dataclass(frozen=True)
class Finished:
    status: int
    out: str
    err: str
    seconds: float
    peak_mb: float


@dataclass(frozen=True)
class Job:
    command: list[str]
    limit: float
    read: Callable[[Finished], Run]
    #: What an exit status means, where it is no failure.
    stops: Mapping[int, Stopped] = field(default_factory=dict)
    #: Its standard input.
    text: str = ""

    def run(self, *, weigh: bool) -> Outcome:
        finished = self.finish(weigh=weigh)
        return finished if isinstance(finished, Stopped) else self.read(finished)

    def finish(self, *, weigh: bool) -> Finished | Stopped:
        finished = execute(self.command, self.text, self.limit, weigh=weigh)
        if finished.seconds >= self.limit:
            return Stopped.after(self.limit)
        if finished.status in self.stops:
            return self.stops[finished.status]
        if finished.status:
            print(f"{self.command[0]} ended with status {finished.status}: {finished.err[-500:]}", file=sys.stderr)
            return FAILED
        return finished


def printed_count(finished: Finished) -> Run:
    """For a program whose last word is its count."""
    return Run(int(finished.out.split()[-1]), finished.seconds, None, finished.peak_mb)


def execute(command: list[str], text: str, limit: float, *, weigh: bool) -> Finished:
    """With `weigh`, GNU time starts the command: a direct child would inherit this process's peak memory."""
    with tempfile.NamedTemporaryFile("r") as peak:
        wrapper = ["time", "--quiet", "--format=%M", f"--output={peak.name}"] if weigh else []
        pipe = subprocess.PIPE
        start = perf_counter()
        with subprocess.Popen(
            wrapper + command, stdin=pipe, stdout=pipe, stderr=pipe, text=True, start_new_session=True
        ) as child:
            # A timeout on `communicate` would poll, and so add to the shortest times.
            watchdog = threading.Timer(limit, stop, [child])
            watchdog.start()
            try:
                out, err = child.communicate(text)
                seconds = perf_counter() - start
            finally:
                watchdog.cancel()
                stop(child)
        return Finished(child.returncode, out, err, seconds, int(Path(peak.name).read_text() or 0) / 1024)


def stop(child: subprocess.Popen[str]) -> None:
    if child.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)


def fastest(job: Job, patience: float) -> Outcome:
    return fastest_in_turn({"only": job}, patience)["only"]


def fastest_in_turn(jobs: Mapping[Key, Job], patience: float) -> dict[Key, Outcome]:
    """The best times of each job, repeated for `patience` seconds. Taking turns spreads drift over all of them."""
    best: dict[Key, Outcome] = {}
    spent = dict.fromkeys(jobs, 0.0)
    for repeat in range(MOST_RUNS):
        for key, job in jobs.items():
            if repeat and (spent[key] >= patience or isinstance(best[key], Stopped)):
                continue
            start = perf_counter()
            outcome = job.run(weigh=not repeat)
            spent[key] += perf_counter() - start
            best[key] = better(best[key], outcome) if repeat else outcome
    return best


def better(earlier: Outcome, later: Outcome) -> Outcome:
    if isinstance(earlier, Stopped):
        return earlier
    if isinstance(later, Stopped):
        return earlier if later.after_seconds else later
    if later.answers != earlier.answers:
        return UNSTEADY
    loaded = [run.loaded_seconds for run in (earlier, later) if run.loaded_seconds is not None]
    return replace(earlier, seconds=min(earlier.seconds, later.seconds), loaded_seconds=min(loaded, default=None))
