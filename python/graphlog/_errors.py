"""Exceptions and warnings."""

import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from types import FrameType

from ._values import Value


@dataclass(frozen=True)
class Violation:
    """A `declare` or a `forbid` that the data breaks."""

    message: str
    #: Where the rule stands, as `FILE:LINE:COLUMN`.
    place: str
    columns: list[str]
    #: The first few matches or facts that break it.
    witnesses: list[tuple[Value, ...]]
    has_more: bool
    _text: str = field(repr=False)

    def __str__(self) -> str:
        return self._text


class Error(Exception):
    """A fault that graphlog found. As a `str`, it has the marked text and the hint."""

    def __init__(
        self,
        text: str,
        message: str = "",
        hint: str | None = None,
        place: tuple[str, int | None, int | None] | None = None,
        violations: Sequence[Violation] = (),
    ) -> None:
        super().__init__("\n".join([text.removeprefix("error: "), *map(str, violations)]))
        #: What is wrong, in one line.
        self.message = message or text
        #: How to put it right.
        self.hint = hint
        #: The name of the query or the file, and the line and column in it, from 1.
        self.source = place[0] if place else None
        self.line = place[1] if place else None
        self.column = place[2] if place else None
        #: The rules for which a store refused a write.
        self.violations = list(violations)


class QueryError(Error):
    """A fault in the query, found before or while it runs."""


class DataError(Error):
    """A fault in the data."""


class FileError(Error):
    """A file could not be read or written."""


class UsageError(Error):
    """The arguments do not fit each other or the query."""


class LimitError(Error):
    """A limit on size, time or memory was reached."""


class GraphLogWarning(UserWarning):
    """Something that is probably a mistake, but does not stop the work."""


def warn(text: str) -> None:
    """Blames the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(text.removeprefix("warning: "), GraphLogWarning, stacklevel=level)
