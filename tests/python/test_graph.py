"""Queries, faults, limits, stores and views, and the manual's examples."""

import doctest
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import graphlog
import pytest

ROOT = Path(__file__).resolve().parents[2]
ENDLESS = "define n(X) { X = 0 } define n(Y) { n(X), Y = X + 1 }"


@pytest.fixture
def graph():
    return graphlog.load(e=[("a", "<b>"), ("<b>", "c")])


def test_the_manual_and_the_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = "".join((ROOT / "docs" / name).read_text() for name in ("python.md", "recipes.md")).replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(page, {}, "python.md", None, 0)
    for outcome in (doctest.DocTestRunner().run(examples), doctest.testmod(graphlog)):
        assert outcome.attempted and not outcome.failed


def test_the_command_is_installed():
    command = [Path(sys.executable).with_name("graphlog"), "run", "-e"]
    assert subprocess.check_output([*command, "X = 1 + 2"], text=True) == "X\n3\n"
    assert subprocess.run([*command, "X -["], capture_output=True, check=False).returncode == 1


def test_values_can_be_passed_back(graph):
    ((_, path),) = graph.query("a -[e+]-> c shortest N via P")
    assert (path.nodes, path.steps) == (("a", "<b>", "c"), ("e", "e"))
    for value in [path, graphlog.Iri("x:y"), 2.5, "7", 7]:
        assert list(graph.query("X = $timeout", parameters={"timeout": value})) == [(value,)]


def test_faults_have_their_kind_place_and_hint(graph):
    with pytest.raises(graphlog.QueryError) as raised:
        graph.query("a -[e]-> B,\n  B == 3")
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert (error.line, error.column, error.hint) == (2, 6, "equality is written with one `=`")
        assert "B == 3" in str(error)
    with pytest.raises(graphlog.FileError):
        graphlog.load("absent.csv")
    with pytest.warns(graphlog.GraphLogWarning, match="edge") as warned:
        graph.query("a -[edge]-> B")
    assert warned[0].filename == __file__


def test_limits_and_ctrl_c_leave_the_graph_usable(graph):
    with pytest.raises(graphlog.LimitError, match="time"):
        graph.query(ENDLESS, timeout=0.1)
    with pytest.raises(graphlog.LimitError, match="memory"):
        graph.query("define n(X) { X = 1 } define n(Y) { n(X), D in list(0, 1), Y = 2 * X + D }", max_memory="20M")
    # A shell's background job inherits an ignored SIGINT, and Python then installs no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer can fire only if the query has released the GIL.
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        graph.query(ENDLESS, timeout=60)
    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(lambda _: len(graph.query("a -[e+]-> X")), range(40))) == {2}


def test_loading_explaining_and_drawing_take_limits(graph):
    with pytest.raises(graphlog.LimitError, match=r"time limit of 0\.05 s"):
        graph.explain(ENDLESS, analyze=True, timeout=0.05)
    with pytest.raises(graphlog.LimitError, match="time"):
        graph.draw(ENDLESS, "answers", timeout=0.05)
    assert "X = 7" in graph.explain("X = $timeout", timeout=7)
    names = [f"node {number}" for number in range(1_000_000)]
    with pytest.raises(graphlog.LimitError, match="time"):
        graphlog.load(graphlog.Options(timeout=0.001), e={"from": names, "to": names})
    with pytest.raises(graphlog.UsageError, match="512M"):
        graphlog.load(graphlog.Options(max_memory="lots"))


def test_notebooks_keep_names_as_text(graph):
    answers = graph.query("a -[e+]-> X")
    for shown in (answers._repr_html_(), answers.draw()._repr_svg_()):
        assert "&lt;b&gt;" in shown and "<b>" not in shown
    assert "doublecircle" in str(graph.draw("a -[e+]-> X", "nfa"))
    assert "WITH RECURSIVE" in graph.translate("a -[e+]-> X", "duckdb")
    assert graph.schema().relations == [("e", ["column 1", "column 2"], 2, 0)]


def test_a_store_refuses_what_breaks_its_rules(graph, tmp_path):
    store = graphlog.Store(tmp_path / "g.gldb")
    assert (store.add(graph, "first"), store.set_rules('forbid "a cycle" { X -[e+]-> X }')) == (1, 2)
    with pytest.raises(graphlog.DataError) as raised:
        store.add(graphlog.load(e=[("c", "<b>")]))
    assert raised.value.violations[0].witnesses == [("<b>",), ("c",)]
    assert store.remove(graphlog.load(e=[("a", "<b>")])) == 3
    store.compact(drop=[2])
    assert [(it.number, it.facts, it.message) for it in store.versions()] == [(1, 2, "first"), (3, 1, "")]
    assert store.verify() == len(graphlog.load(f"{tmp_path}/g.gldb@1").query("e(X, Y)")) == 2
