"""Different ways to write one question. All of them have the same answers."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

from .labels import Choice, Label, Repeat, Sequence, Step, reversed_label, text, unrolled
from .questions import Edge, Question

#: The rule that extends a closure `t` by a relation `r`.
RECURSIONS = {
    "left_recursive": "{t}(X, Z) :- {t}(X, Y), {r}(Y, Z).",
    "right_recursive": "{t}(X, Z) :- {r}(X, Y), {t}(Y, Z).",
    "doubly_recursive": "{t}(X, Z) :- {t}(X, Y), {t}(Y, Z).",
}


def spellings(question: Question) -> dict[str, str]:
    """Each distinct text, by the name of its file."""
    texts = {
        "plain.gl": as_graphlog(question),
        "reordered.gl": as_graphlog(replace(question, edges=question.edges[::-1]), filters_first=True),
        "reversed.gl": as_graphlog(each_edge(question, turned_round)),
        "unrolled.gl": as_graphlog(each_edge(question, lambda edge: replace(edge, label=unrolled(edge.label)))),
        "split.gl": as_graphlog(split(question)),
        "merged.gl": as_graphlog(merged(question)),
        "equalities.gl": as_graphlog(with_equalities(question)),
        "defined_edges.gl": through_defines(question, only_closures=False),
        "defined_steps.gl": through_defines(question, only_closures=True),
    }
    if not any(edge.length for edge in question.edges):
        texts |= {f"{name}.dl": as_datalog(question, rule) for name, rule in RECURSIONS.items()}
    first_names: dict[str, str] = {}
    for name, query in texts.items():
        first_names.setdefault(query, name)
    return {name: query for query, name in first_names.items()}


def as_graphlog(question: Question, filters_first: bool = False) -> str:
    def item(edge: Edge) -> str:
        suffix = f" shortest {edge.length}" if edge.length else ""
        return f"{'not ' * edge.is_negated}{edge.source} -[{text(edge.label)}]-> {edge.sink}{suffix}"

    edges = [item(edge) for edge in question.edges]
    items = question.filters + edges if filters_first else edges + question.filters
    return f"define answer({', '.join(question.head)}) {{ {', '.join(items)} }}"


def each_edge(question: Question, change: Callable[[Edge], Edge]) -> Question:
    return replace(question, edges=[change(edge) for edge in question.edges])


def turned_round(edge: Edge) -> Edge:
    return replace(edge, source=edge.sink, label=reversed_label(edge.label), sink=edge.source)


def is_plain(edge: Edge) -> bool:
    return not edge.is_negated and not edge.length


def split(question: Question) -> Question:
    """Each sequence becomes a chain of edges."""
    middles = (f"M{number}" for number in count(1))

    def parts(edge: Edge) -> list[Edge]:
        if not (is_plain(edge) and isinstance(edge.label, Sequence)):
            return [edge]
        middle = next(middles)
        return parts(Edge(edge.source, edge.label.first, middle)) + parts(Edge(middle, edge.label.second, edge.sink))

    return replace(question, edges=[part for edge in question.edges for part in parts(edge)])


def merged(question: Question) -> Question:
    """Two edges become one where nothing else uses the variable at which they meet."""
    ends = [end for edge in question.edges for end in (edge.source, edge.sink)]
    used = re.findall(r"\b[A-Z]\w*", " ".join(question.head + question.filters))
    for middle in ends:
        meeting = [edge for edge in question.edges if middle in (edge.source, edge.sink) and is_plain(edge)]
        if middle.isdigit() or middle in used or ends.count(middle) != 2 or len(meeting) != 2:
            continue
        first = meeting[0] if meeting[0].sink == middle else turned_round(meeting[0])
        second = meeting[1] if meeting[1].source == middle else turned_round(meeting[1])
        joined = Edge(first.source, Sequence(first.label, second.label), second.sink)
        return replace(question, edges=[joined, *(edge for edge in question.edges if edge not in meeting)])
    return question


def with_equalities(question: Question) -> Question:
    """Each constant becomes a variable that is set equal to it."""

    def variable(end: str) -> str:
        return f"C{end}" if end.isdigit() else end

    constants = sorted({end for edge in question.edges for end in (edge.source, edge.sink) if end.isdigit()})
    named = each_edge(question, lambda edge: replace(edge, source=variable(edge.source), sink=variable(edge.sink)))
    return replace(named, filters=question.filters + [f"C{constant} = {constant}" for constant in constants])


def through_defines(question: Question, only_closures: bool) -> str:
    """A define stands for each whole label, or for what each repetition repeats. Lengths would change, so they stay."""
    defines: list[str] = []

    def defined(label: Label) -> Label:
        defines.append(f"define X -[d{len(defines) + 1}]-> Y {{ X -[{text(label)}]-> Y }}")
        return Step(f"d{len(defines)}")

    def inside(label: Label) -> Label:
        match label:
            case Step():
                return label
            case Sequence(first, second) | Choice(first, second):
                return type(label)(inside(first), inside(second))
            case Repeat():
                return replace(label, body=defined(inside(label.body)))

    rewrite = inside if only_closures else defined
    question = each_edge(question, lambda edge: edge if edge.length else replace(edge, label=rewrite(edge.label)))
    return "\n".join([*defines, as_graphlog(question)])


def as_datalog(question: Question, recursion: str) -> str:
    """A relation for each part of a label, as a person would write it who leaves the rest to the optimiser."""
    rules: list[str] = []
    names = (f"r{number}" for number in count(1))

    def relation(label: Label) -> str:
        if isinstance(label, Step) and label == Step(label.name):
            return label.name
        name = next(names)
        rules.extend(list(rules_for(name, label)))
        return name

    def rules_for(name: str, label: Label) -> Iterator[str]:
        match label:
            case Step(step, is_inverse, below):
                ends = "Y, X" if is_inverse else "X, Y"
                yield f"{name}(X, Y) :- {step}({ends}{')' if below is None else f', W), W < {below}'}."
            case Sequence(first, second):
                yield f"{name}(X, Z) :- {relation(first)}(X, Y), {relation(second)}(Y, Z)."
            case Choice(first, second):
                yield from (f"{name}(X, Y) :- {relation(part)}(X, Y)." for part in (first, second))
            case Repeat(body, least, most):
                step = relation(body)
                if least == 0:
                    yield f"{name}(X, X) :- @node(X)."
                if most is None:
                    yield f"{name}(X, Y) :- {step}(X, Y)."
                    yield recursion.format(t=name, r=step)
                else:
                    yield f"{name}_hops(X, Y, 1) :- {step}(X, Y)."
                    yield f"{name}_hops(X, Z, N) :- {name}_hops(X, Y, M), M < {most}, {step}(Y, Z), N = M + 1."
                    yield f"{name}(X, Y) :- {name}_hops(X, Y, N), N >= {least}."

    atoms = [f"{'not ' * edge.is_negated}{relation(edge.label)}({edge.source}, {edge.sink})" for edge in question.edges]
    return "\n".join([*rules, f"answer({', '.join(question.head)}) :- {', '.join(atoms + question.filters)}."])
