"""Queries and limits as the native module takes them."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from . import _native
from ._errors import UsageError

#: The text itself, or the path of a file as a `pathlib.Path`.
Text: TypeAlias = str | os.PathLike[str]
NativeText: TypeAlias = tuple[str, str] | os.PathLike[str]
Question: TypeAlias = tuple[NativeText, dict[str, Any], str | None]
Limits: TypeAlias = tuple[float | None, int | None]


def text(given: Text, name: str) -> NativeText:
    return (name, given) if isinstance(given, str) else given


def question(query: Text, select: str | None, parameters: Mapping[str, Any] | None, more: dict[str, Any]) -> Question:
    return text(query, "query"), {**(parameters or {}), **more}, select


def question_and_limits(
    query: Text, parameters: Mapping[str, Any] | None, more: dict[str, Any], timeout: Any, max_memory: Any
) -> tuple[Question, Limits]:
    """For `explain` and `draw`, where a keyword that is named like a parameter of the query gives its value."""
    given = {"timeout": timeout, "max_memory": max_memory}
    for name, value in given.items():
        if value is not None and name not in (parameters or {}) and _has_parameter(query, name):
            more[name], given[name] = value, None
    return question(query, None, parameters, more), limits(**given)


def _has_parameter(query: Text, name: str) -> bool:
    if not isinstance(query, str):
        query = Path(query).read_text(encoding="utf-8", errors="replace") if Path(query).is_file() else ""
    return re.search(rf"\${name}\b", query) is not None


def limits(timeout: float | None, max_memory: int | str | None) -> Limits:
    if isinstance(max_memory, str):
        max_memory = _native.parse_size(max_memory)
        if max_memory is None:
            raise UsageError('max_memory is a number of bytes, or a size such as "512M"')
    if any(limit is not None and not limit > 0 for limit in (timeout, max_memory)):
        raise UsageError("a limit must be above zero")
    return timeout, None if max_memory is None else int(max_memory)
