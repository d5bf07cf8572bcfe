"""The values that Python has no type for."""

import datetime
import decimal
import math
import numbers
import sys
import uuid
from dataclasses import dataclass
from typing import Any, TypeAlias


@dataclass(frozen=True, slots=True)
class Iri:
    """An IRI, without its angle brackets. It is never equal to a text."""

    text: str

    def __str__(self) -> str:
        return f"<{self.text}>"


@dataclass(frozen=True, slots=True, eq=False)
class Compound:
    """A name applied to values, such as `package(serde, "1.0")` or `list(1, 2)`."""

    name: "str | Iri"
    arguments: "tuple[Value, ...]"

    def __post_init__(self) -> None:
        object.__setattr__(self, "arguments", tuple(self.arguments))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Compound) and (self.name, self.arguments) == (other.name, other.arguments)

    def __hash__(self) -> int:
        return hash((self.name, self.arguments))

    def __str__(self) -> str:
        return f"{self.name}({', '.join('_' if part is None else str(part) for part in self.arguments)})"


class Path(Compound):
    """The compound `path(NODE, LABEL, NODE, ...)`, which `via` and the listed paths give."""

    __slots__ = ()

    @property
    def nodes(self) -> "tuple[Value, ...]":
        """From the first to the last."""
        return self.arguments[::2]

    @property
    def steps(self) -> "tuple[Value, ...]":
        """The label of each edge."""
        return self.arguments[1::2]


Value: TypeAlias = int | float | str | Iri | Compound | None


def make_compound(name: str | Iri, arguments: tuple[Value, ...]) -> Compound:
    is_path = name == "path" and len(arguments) % 2 == 1
    return Path(name, arguments) if is_path else Compound(name, arguments)


def is_missing(item: Any) -> bool:
    pandas = sys.modules.get("pandas")
    is_marked = pandas is not None and (item is pandas.NA or item is pandas.NaT)
    return item is None or is_marked or (isinstance(item, float) and math.isnan(item))


def simplified(item: Any) -> Value:
    """The value for an object that is none yet, as a file with typed columns would give it."""
    if is_missing(item):
        return None
    if isinstance(item, list | tuple):
        return Compound("list", tuple(item))
    if isinstance(item, datetime.datetime):
        moment = item.astimezone(datetime.timezone.utc) if item.tzinfo else item
        return f"{moment:%Y-%m-%d %H:%M:%S.%f} +00:00"
    if isinstance(item, datetime.date | datetime.time):
        return item.isoformat()
    if isinstance(item, decimal.Decimal):
        return float(item) if decimal.Decimal(repr(float(item))) == item else str(item)
    if isinstance(item, uuid.UUID):
        return str(item)
    if isinstance(item, numbers.Integral):
        return int(item)
    if hasattr(item, "tolist"):
        plain: Value = item.tolist()
        return plain
    raise TypeError(f"graphlog has no value for a {type(item).__name__}; convert it to a number or a str")
