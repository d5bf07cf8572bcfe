"""graphlog's shell, asked one question at a time through a pipe."""

import json
import os
import subprocess
import sys
import tempfile
from time import perf_counter
from typing import IO

from ..settings import THREADS, Settings
from ..timing import FAILED, Reply, Stopped
from ..workload import Series
from .graphlog import LIMIT_REACHED

#: Its answer shows that the data is loaded.
FIRST_QUESTION = "X = 1"


def ask(series: Series, settings: Settings) -> list[Reply] | Stopped:
    """A time runs from writing the question to reading the last byte of its answers, as JSON."""
    data = [table.file for table in series.tables(settings)] or [series.folder(settings)]
    flags = [f"--threads={THREADS}", f"--timeout={settings.limit}", "--max-memory=4G", "--no-history"]
    command = [str(settings.graphlog), "shell", *map(str, data), *flags]
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryFile("w+") as messages,
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=messages, bufsize=0) as shell,
    ):
        assert shell.stdin and shell.stdout
        try:
            setup = series.setup_for("graphlog", settings)
            exchange(shell.stdin, shell.stdout, f":format json\n{setup}\n\n{FIRST_QUESTION}")
            replies: list[Reply] = []
            for question in series.questions("graphlog"):
                replies.append(exchange(shell.stdin, shell.stdout, " ".join(question.splitlines())))
                if sum(reply.seconds for reply in replies) > settings.limit:
                    return Stopped.after(settings.limit)
        except (EOFError, BrokenPipeError):
            status = shell.wait()
            messages.seek(0)
            print(f"the shell ended with status {status}: {messages.read()[-500:]}", file=sys.stderr)
            return Stopped("over a limit") if status == LIMIT_REACHED else FAILED
        return replies


def exchange(questions: IO[bytes], answers: IO[bytes], question: str) -> Reply:
    text = bytearray()
    start = perf_counter()
    questions.write(f"{question}\n\n".encode())
    # Only the array's last line ends in a bracket.
    while not text.endswith(b"]\n"):
        chunk = os.read(answers.fileno(), 1 << 16)
        if not chunk:
            raise EOFError
        text += chunk
    seconds = perf_counter() - start
    return Reply(seconds, [list(answer.values()) for answer in json.loads(text)])
