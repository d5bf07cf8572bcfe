"""Reads values as graphlog spells them, and compares an engine's rows with the expected facts."""

import re
from collections import Counter

UNBOUND = ("unbound",)
NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
TOKEN = re.compile(rf'\s*({NUMBER.pattern}|"(?:[^"\\]|\\.)*"|<[^>]*>|\w+|[(),.])', re.DOTALL)
ESCAPE = re.compile(r"\\(?:u\{(\w+)\}|(.))", re.DOTALL)


def unescape(text):
    letters = {"n": "\n", "r": "\r", "t": "\t"}
    return ESCAPE.sub(lambda found: chr(int(found[1], 16)) if found[1] else letters.get(found[2], found[2]), text)


def parse(text):
    """A number, a str, UNBOUND, ("iri", text) or ("compound", name, arguments)."""
    tokens = [found[1] for found in TOKEN.finditer(text)][::-1]

    def term():
        token = tokens.pop()
        if NUMBER.fullmatch(token):
            return int(token) if token.lstrip("-").isdigit() and abs(int(token)) <= 2**63 else float(token)
        if token == "_":
            return UNBOUND
        name = token
        if token[0] in '"<':
            name = unescape(token[1:-1]) if token[0] == '"' else ("iri", unescape(token[1:-1]))
        if tokens[-1:] != ["("]:
            return name
        tokens.pop()
        arguments = []
        while tokens[-1] != ")":
            arguments.append(term())
            if tokens[-1] == ",":
                tokens.pop()
        tokens.pop()
        return ("compound", name, tuple(arguments))

    return term()


def fact(line):
    """The relation and the row of a printed fact."""
    value = parse(line)
    return value[1:] if value[0] == "compound" else (value, ())


def read_column(cells, expected):
    """A column of only text holds it as it is. Any other spells what could be mistaken."""
    missing = UNBOUND if UNBOUND in expected else ""
    as_text = [missing if cell is None else cell for cell in cells]
    if set(as_text) == set(expected):
        return as_text
    return [parse(cell) if isinstance(cell, str) and re.search(r'\A[-0-9"<_]|\(', cell) else cell for cell in as_text]


def has_negative_zero(got):
    return any(str(cell) in ("-0", "-0.0") for rows in got.values() for row in rows for cell in row)


def difference(got, facts, are_cells, is_ordered):
    """What is wrong with `got`, the rows by relation (None for the only one), or None if nothing is."""
    expected = {}
    for name, row in map(fact, facts):
        expected.setdefault(None if None in got else name, []).append(row)
    for name in {*got, *expected}:
        rows, wanted = got.get(name, []), expected.get(name, [])
        if are_cells and rows and wanted:
            columns = [read_column([row[n] for row in rows], own) for n, own in enumerate(zip(*wanted))]
            rows = list(zip(*columns)) if columns else [()] * len(rows)
        is_in_order = list(map(tuple, rows)) == wanted
        rows, wanted = Counter(map(tuple, rows)), Counter(wanted)
        if rows != wanted:
            return f"{name or 'answers'}: missing {list(wanted - rows)[:4]}, extra {list(rows - wanted)[:4]}"
        if is_ordered and not is_in_order:
            return f"another order: {list(rows)[:8]}"
    return None
