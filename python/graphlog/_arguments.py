"""Queries and limits as the native module takes them."""

import os
from collections.abc import Mapping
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


def limits(timeout: float | None, max_memory: int | str | None) -> Limits:
    if isinstance(max_memory, str):
        max_memory = _native.parse_size(max_memory)
        if max_memory is None:
            raise UsageError('max_memory is a number of bytes, or a size such as "512M"')
    if any(limit is not None and not limit > 0 for limit in (timeout, max_memory)):
        raise UsageError("a limit must be above zero")
    return timeout, None if max_memory is None else int(max_memory)
