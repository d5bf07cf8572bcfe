"""A saved database."""

import os
from collections.abc import Iterable
from datetime import datetime, timezone
from typing import NamedTuple

from . import _arguments, _native
from ._graph import Graph


class Version(NamedTuple):
    """One version of a store, as `graphlog store log` lists it."""

    number: int
    time: datetime
    command: str
    message: str
    facts: int
    added: int
    removed: int


class Store:
    """A `.gldb` file of immutable versions. `load` reads `DB.gldb`, or `DB.gldb@N` for version `N`.

    A write gives the number of its version. One that would break the rules raises a `DataError` with `violations`.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._native = _native.Store(path)

    def add(self, graph: Graph, message: str = "") -> int:
        """Writes a version with these facts too, and makes the store if there is none."""
        return self._native.add(graph._native, message)

    def remove(self, graph: Graph, message: str = "") -> int:
        """Writes a version without these facts."""
        return self._native.remove(graph._native, message)

    def replace(self, graph: Graph, message: str = "") -> int:
        """Writes a version with only these facts."""
        return self._native.replace(graph._native, message)

    def set_rules(self, rules: _arguments.Text, message: str = "") -> int:
        """Writes a version with rules that it and all later ones must meet."""
        return self._native.set_rules(_arguments.text(rules, "rules"), message)

    def versions(self) -> list[Version]:
        """From the oldest to the newest."""
        return [
            Version(row[0], datetime.fromtimestamp(row[1], timezone.utc), *row[2:]) for row in self._native.versions()
        ]

    def verify(self) -> int:
        """Tests every checksum, and gives the number of versions."""
        return self._native.verify()

    def compact(self, drop: Iterable[int] = ()) -> None:
        """Writes the store anew, without the versions in `drop`."""
        self._native.compact(list(drop))
