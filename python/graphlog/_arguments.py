"""Queries and limits as the native module takes them."""

import os
import re
from collections.abc import Mapping
from typing import Any, TypeAlias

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


def limits(timeout: float | None, max_memory: int | str | None) -> Limits:
    if isinstance(max_memory, str):
        size = re.fullmatch(r"(\d+(?:\.\d+)?) *([KMGT]?)(?:I?B)?", max_memory.upper())
        if not size:
            raise UsageError('max_memory is a number of bytes, or a size such as "512M"')
        max_memory = int(float(size[1]) * 1024 ** " KMGT".index(size[2] or " "))
    if any(limit is not None and not limit > 0 for limit in (timeout, max_memory)):
        raise UsageError("a limit must be above zero")
    return timeout, None if max_memory is None else int(max_memory)
