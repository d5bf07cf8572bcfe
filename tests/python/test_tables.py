"""Frames and graphs in, and frames and graphs out."""

import datetime
import decimal
import subprocess
import sys

import duckdb
import graphlog
import networkx
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest
from graphlog import Compound, Iri, Table

ROADS = {"from": ["007", "7"], "to": ["7", "b"], "km": [2, 3]}


@pytest.mark.parametrize(
    "make",
    [
        pandas.DataFrame,
        lambda columns: pandas.DataFrame(columns).astype({"from": "category", "to": object}).set_index("from"),
        polars.DataFrame,
        polars.LazyFrame,
        pyarrow.table,
        lambda columns: duckdb.from_arrow(pyarrow.table(columns)),
        dict,
        lambda columns: Table(zip(*columns.values(), strict=True), columns=list(columns)),
        lambda columns: networkx.from_pandas_edgelist(pandas.DataFrame(columns), "from", "to", "km", networkx.DiGraph),
    ],
)
def test_every_kind_of_table_keeps_its_texts(make):
    answers = graphlog.load(road=make(ROADS)).query("$start -[road(km = _K)+]-> Y shortest N by _K", start="007")
    assert (len(answers), answers.columns, list(answers)) == (2, ["Y", "N"], [("7", 2), ("b", 5)])


def test_a_frame_loads_as_its_parquet_file_does(tmp_path):
    columns = {
        "id": [1, 2],
        "flag": [True, None],
        "day": [datetime.date(2024, 2, 29), None],
        "moment": [datetime.datetime(2024, 1, 2, 3, 4, 5, 6), None],
        "price": [decimal.Decimal("1.50"), decimal.Decimal("2.00")],
        "share": pyarrow.array([0.1, None], pyarrow.float32()),
        "tags": [["a", "b"], []],
        "large": pyarrow.array([2**64 - 1, 3], pyarrow.uint64()),
    }
    table = pyarrow.table(columns)
    pyarrow.parquet.write_table(table, tmp_path / "t.parquet")
    for name in list(columns)[1:]:
        expected = list(graphlog.load(tmp_path / "t.parquet").query(f"{name}(X, Y)"))
        assert expected and list(graphlog.load(t=table).query(f"{name}(X, Y)")) == expected
        assert name == "share" or list(graphlog.load(t=table.to_pylist()).query(f"{name}(X, Y)")) == expected


def test_networkx_attributes_and_table_options(tmp_path):
    graph = networkx.Graph([(1, 2, {"to": "x"})])
    graph.add_node(3, name="alone")
    loaded = graphlog.load(link=graph)
    assert list(loaded.query("link(A, B, C)")) == [(1, 2, "x"), (2, 1, "x")]
    assert list(loaded.query("name(A, B)")) == [(3, "alone")]

    (tmp_path / "p.csv").write_text("txid,payer,payee\n1,ann,bo\n")
    loaded = graphlog.load(pay=Table(tmp_path / "p.csv", ends=["payee", "payer"]))
    assert list(loaded.query("bo -[pay]-> X")) == [("ann",)]
    loaded = graphlog.load(tmp_path / "p.csv", graphlog.Options(ends=[("payer", "payee")]))
    assert list(loaded.query("ann -[p]-> X")) == [("bo",)]


def test_a_mixed_column_loses_nothing():
    values = [0.5, 7, 2**60 + 1, "7", Iri("x:y"), Compound("f", (1, "a"))]
    answers = graphlog.load(e=pandas.DataFrame({"from": 1, "to": pandas.Series(values, dtype=object)})).query(
        "1 -[e]-> X"
    )
    assert [value for (value,) in answers] == values
    assert answers.to_pandas()["X"].tolist() == answers.to_polars()["X"].to_list() == values
    assert answers.to_arrow()["X"].to_pylist() == ["0.5", "7", str(2**60 + 1), '"7"', "<x:y>", "f(1, a)"]


def test_frames_have_plain_types_and_gaps():
    graph = graphlog.load(e=[(1, 2), (2, 2**60 + 1)])
    answers = graph.query("A -[e]-> B, optional { B -[e]-> C }")
    assert list(answers) == [(1, 2, 2**60 + 1), (2, 2**60 + 1, None)] == answers.to_polars().rows()
    assert [str(kind) for kind in answers.to_pandas().dtypes] == ["int64", "int64", "Int64"]
    assert answers.to_pandas()["C"][0] == 2**60 + 1
    assert graph.query("A -[e]-> A").to_pandas().shape == (0, 1)
    assert sorted(graph.query("1 -[e+]-> B shortest N via P").to_networkx().edges()) == [(1, 2), (2, 2**60 + 1)]


def test_bad_tables_are_refused():
    with pytest.raises(graphlog.DataError, match="row 2"):
        graphlog.load(e=[(1, 2), (3,)])
    with pytest.raises(graphlog.UsageError, match="object"):
        graphlog.load(e=[(1, object())])
    with pytest.raises(graphlog.UsageError, match="road=frame"):
        graphlog.load(pandas.DataFrame(ROADS))


def test_no_other_package_is_needed():
    script = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "polars", "pyarrow", "networkx", "numpy"]))
import graphlog
print(list(graphlog.load(e=[(1, 2)]).query("1 -[e]-> X")))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[(2,)]\n"


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
@pytest.mark.parametrize("convert", [lambda frame: frame, polars.from_pandas])
def test_a_view_reads_a_frame_as_load_does(unit, convert):
    times = pandas.to_datetime(["2024-01-01", "2024-01-02"]).as_unit(unit)
    payments = pandas.DataFrame({"id": [1, 2], "time": times, "to": ["b", "a"], "from": ["a", "b"]})
    first, second = convert(payments[:1]), convert(payments[1:])
    view = graphlog.load(pays=first).view("P -[pays(time = _T){_T > @previous(_T)}+]-> P")
    assert list(view.apply(add={"pays": second}).added) == list(view) == [("a",)]
    assert list(view.apply(remove={"pays": first}).removed) == [("a",)]


def test_a_view_takes_a_frame_with_other_headings_in_order():
    view = graphlog.load(road=ROADS).view("b -[road(Km)]-> Y")
    frame = pandas.DataFrame({"x": ["b"], "y": ["c"], "z": [None]})
    assert list(view.apply(add={"road": frame}).added) == [("", "c")]
    with pytest.raises(TypeError, match="name of their relation"):
        view.apply(add=frame)
