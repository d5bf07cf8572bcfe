"""Path queries over graphs in files, data frames and NetworkX.

>>> import graphlog
>>> graph = graphlog.load(calls=[("main", "init"), ("init", "log")])
>>> list(graph.query("$start -[calls+]-> F", start="main"))
[('init',), ('log',)]
"""

from ._answers import Answers, Picture
from ._errors import DataError, Error, FileError, GraphLogWarning, LimitError, QueryError, UsageError, Violation
from ._graph import Graph, Relation, Schema, load
from ._store import Store, Version
from ._tables import Options, Table
from ._values import Compound, Iri, Path, Value
from ._view import Changes, View

__all__ = [
    "Answers",
    "Changes",
    "Compound",
    "DataError",
    "Error",
    "FileError",
    "Graph",
    "GraphLogWarning",
    "Iri",
    "LimitError",
    "Options",
    "Path",
    "Picture",
    "QueryError",
    "Relation",
    "Schema",
    "Store",
    "Table",
    "UsageError",
    "Value",
    "Version",
    "View",
    "Violation",
    "load",
]
