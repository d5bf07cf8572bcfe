"""Regular expressions over the labels, and rewrites that keep their language."""

from __future__ import annotations

from dataclasses import dataclass, replace
from random import Random

from .graphs import LABELS


@dataclass(frozen=True)
class Step:
    name: str
    is_inverse: bool = False
    #: For `w`, the weight that a step must stay under.
    below: int | None = None


@dataclass(frozen=True)
class Sequence:
    first: Label
    second: Label


@dataclass(frozen=True)
class Choice:
    first: Label
    second: Label


@dataclass(frozen=True)
class Repeat:
    body: Label
    least: int
    #: None for no bound. Then `least` is 0 or 1.
    most: int | None


Label = Step | Sequence | Choice | Repeat


def random_label(random: Random, depth: int) -> Label:
    kind = random.choices(["step", "sequence", "choice", "repeat"], [1, 3, 1, 4])[0] if depth else "step"
    if kind == "sequence":
        return Sequence(random_label(random, depth - 1), random_label(random, random.randrange(depth)))
    if kind == "choice":
        return Choice(random_label(random, depth - 1), random_label(random, random.randrange(depth)))
    if kind == "repeat":
        bounds: list[tuple[int, int | None]] = [(1, None), (0, None), (0, 1), (2, 2), (1, 4), (1, 60)]
        body = random_label(random, depth - 1)
        return body if isinstance(body, Repeat) else Repeat(body, *random.choices(bounds, [8, 5, 1, 1, 1, 1])[0])
    is_inverse = random.random() < 0.3
    if random.random() < 0.1:
        return Step("w", is_inverse, random.choice([3, 15]))
    return Step(random.choice(LABELS), is_inverse)


def text(label: Label) -> str:
    match label:
        case Step(name, is_inverse, below):
            condition = "" if below is None else f"(_W){{_W < {below}}}"
            return f"{'-' * is_inverse}{name}{condition}"
        case Sequence(first, second):
            return " . ".join(f"({text(part)})" if isinstance(part, Choice) else text(part) for part in (first, second))
        case Choice(first, second):
            return f"{text(first)} | {text(second)}"
        case Repeat(body, least, most):
            signs: dict[tuple[int, int | None], str] = {(0, None): "*", (1, None): "+", (0, 1): "?"}
            inside = text(body) if text(body).isalnum() else f"({text(body)})"
            return inside + signs.get((least, most), f"{{{least},{most}}}")


def reversed_label(label: Label) -> Label:
    match label:
        case Step():
            return replace(label, is_inverse=not label.is_inverse)
        case Sequence(first, second):
            return Sequence(reversed_label(second), reversed_label(first))
        case Choice(first, second):
            return Choice(reversed_label(second), reversed_label(first))
        case Repeat():
            return replace(label, body=reversed_label(label.body))


def unrolled(label: Label) -> Label:
    """Writes `R+` as `R* . R`, and `R*` as `(R+)?`."""
    match label:
        case Step():
            return label
        case Sequence(first, second) | Choice(first, second):
            return type(label)(unrolled(first), unrolled(second))
        case Repeat(body, 1, None):
            return Sequence(Repeat(body, 0, None), body)
        case Repeat(body, 0, None):
            return Repeat(Repeat(body, 1, None), 0, 1)
        case Repeat():
            return replace(label, body=unrolled(label.body))
