"""Runs graphlog once, and measures processor time, which other work on the machine hardly disturbs."""

import hashlib
import json
import resource
import shlex
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

LIMIT_REACHED = 3
MEMORY_LIMIT = "2G"
#: The system's limits, in bytes and in seconds on the clock, for a run that misses its own.
ADDRESS_SPACE = 4 << 30
MOST_WAITING = 30

#: Seconds that a run gets for its start and for loading, on top of its limit.
LOADING_ALLOWANCE = 0.05


@dataclass(frozen=True)
class Result:
    #: For planning, evaluating and writing. If the run was stopped, its limit.
    seconds: float
    #: None if the run was stopped or failed.
    count: int | None = None
    #: A hash of what it printed.
    digest: str = ""
    error: str = ""


@dataclass(frozen=True)
class Trial:
    """One spelling under one set of switches."""

    graphlog: Path
    query: Path
    graph: Path
    switches: str = ""

    def command(self, *flags: str) -> list[str]:
        return [str(self.graphlog), "run", str(self.query), str(self.graph), *self.switches.split(), *flags]

    def __str__(self) -> str:
        return shlex.join(self.command("--threads=1", "--count", "--stats"))

    def run(self, limit: float, only_count: bool) -> Result:
        def set_limits() -> None:
            resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
            signal.setitimer(signal.ITIMER_PROF, limit + LOADING_ALLOWANCE)

        output = "--count" if only_count else "--format=facts"
        command = self.command("--threads=1", f"--max-memory={MEMORY_LIMIT}", "--stats=json", output)
        before = processor_seconds()
        patience = 10 * limit + MOST_WAITING
        try:
            done = subprocess.run(command, capture_output=True, preexec_fn=set_limits, timeout=patience, check=False)
        except subprocess.TimeoutExpired:
            return Result(limit, error=f"it hangs: no end in {patience:.0f} s")
        spent = processor_seconds() - before
        if done.returncode in (-signal.SIGPROF, LIMIT_REACHED):
            return Result(limit)
        if done.returncode:
            return Result(limit, error=f"exit status {done.returncode}: {done.stderr.decode()[:400]}")

        stats = json.loads(done.stderr.splitlines()[-1])
        answering = sum(stats[f"{phase}_seconds"] for phase in ("translate", "evaluate", "write"))
        share = answering / (answering + stats["load_seconds"])
        return Result(spent * share, stats["answers"], hashlib.sha256(done.stdout).hexdigest())


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
