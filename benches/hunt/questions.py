"""Random questions, of the kinds that people ask of a graph."""

from dataclasses import dataclass, field
from random import Random

from .labels import Label, random_label


@dataclass(frozen=True)
class Edge:
    """An end is a variable or the number of a node."""

    source: str
    label: Label
    sink: str
    is_negated: bool = False
    #: The variable for the length of its shortest path, if that is asked for.
    length: str | None = None


@dataclass(frozen=True)
class Question:
    """No head has a `sum`, so the answers do not depend on which variables the body names."""

    head: list[str]
    edges: list[Edge]
    #: Atoms and comparisons, as they are written.
    filters: list[str] = field(default_factory=list)


def random_question(random: Random, size: int) -> Question:
    def edge(source: str, sink: str, depth: int = 2) -> Edge:
        return Edge(source, random_label(random, depth), sink)

    def node() -> str:
        return str(random.randrange(random.choice([10, size])))

    step = edge("X", "Y", 0)
    best = random.choice(["min", "max"])
    few = random.choice(["mark(X)", "X < 20"])
    questions = [
        # One end or both are given.
        Question(["Y"], [edge(node(), "Y", 3)]),
        Question(["X"], [edge("X", node(), 3)]),
        Question(["Y"], [edge(node(), "Y"), edge("Y", node())]),
        Question(["Z"], [edge(node(), "Y"), edge("Y", "Z")]),
        Question(["X", "Y"], [edge("X", "Y")], [few]),
        Question(["X", "Z"], [edge("X", "Y"), edge("Y", "Z", 1)], [few, "mark(Z)"]),
        Question(["X", "Y"], [step, edge(node(), "X"), edge(node(), "Y")]),
        # The ends are equal, or bound by another edge.
        Question(["X"], [edge("X", "X")]),
        Question(["X", "Y"], [step, edge("X", "Y")]),
        Question(["X", "Y"], [step, Edge("Y", random_label(random, 2), "X", is_negated=True)]),
        Question(["X", "Y", "Z"], [step, edge("Y", "Z", 1), edge("Z", "X", 1)]),
        Question(["X", "Y"], [step, edge("X", "Z", 1), edge("Y", "Z", 1)]),
        # Only one end is wanted.
        Question(["X"], [edge("X", "Y")]),
        Question(["X"], [edge("X", "Y")], ["mark(Y)"]),
        Question(["X"], [step, Edge("X", random_label(random, 2), node(), is_negated=True)]),
        Question(["X", "Y"], [step, Edge("Y", random_label(random, 2), "Z", is_negated=True)]),
        # Aggregates and distances.
        Question(["X", f"{best}(Y)"], [edge("X", "Y")]),
        Question(["X", "count(Y)"], [edge("X", "Y")], [few]),
        Question(["Y", "N"], [Edge(node(), random_label(random, 2), "Y", length="N")]),
        Question(["N"], [Edge(node(), random_label(random, 2), node(), length="N")]),
        Question(["Y", "min(N)"], [Edge("X", random_label(random, 2), "Y", length="N")], [few]),
    ]
    return random.choice(questions)
