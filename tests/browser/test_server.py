"""What the editor's server refuses, and the answer graphs that other programs read."""

import json
import subprocess
from http.client import HTTPConnection
from urllib.parse import parse_qs, urlsplit

import networkx
import pytest

FLIGHTS = "queries/flights/flight.csv"


def send(address, path, fields=None, **headers):
    parts = urlsplit(address)
    headers = {"X-GraphLog-Token": parse_qs(parts.query)["token"][0], **headers}
    connection = HTTPConnection(parts.hostname, parts.port)
    body = None if fields is None else json.dumps(fields)
    connection.request("POST" if body else "GET", path, body, {name: it for name, it in headers.items() if it})
    response = connection.getresponse()
    return response.status, response.read().decode(), response.headers


def test_strangers_are_refused(serve):
    address = serve(FLIGHTS)
    assert urlsplit(address).hostname == "127.0.0.1" and serve(FLIGHTS).split("=")[1] != address.split("=")[1]
    assert send(address, "/api/overview", {})[0] == 200
    assert send(address, "/api/overview", {}, **{"X-GraphLog-Token": None})[0] == 401
    assert send(address, "/api/overview", {}, **{"X-GraphLog-Token": "0" * 48})[0] == 401
    assert send(address, "/api/overview", {}, Origin="http://example.org")[0] == 403
    assert send(address, "/", Host="example.org")[0] == 403
    assert send(address, "/../Cargo.toml")[0] == 404
    assert send(address, "/api/run", {"text": "x" * 2_000_000})[0] == 413
    assert "default-src 'none'" in send(address, "/")[2]["Content-Security-Policy"]


def test_a_failed_query_leaves_the_server_running(serve):
    address = serve(FLIGHTS, "--timeout", "0.5")
    endless = "define n(X) { X = 0 } define n(Y) { n(X), Y = X + 1 }"
    faults = {endless: "time limit", 'use "README.md"': "cannot use a file", "(" * 5000: "nested"}
    for text, fault in faults.items():
        status, body, _ = send(address, "/api/run", {"text": text})
        assert status == 422 and fault in body
    assert send(address, "/api/run", {"text": "A -[flight]-> B"})[0] == 200


@pytest.mark.parametrize(
    ("form", "read"),
    [("graphml", networkx.read_graphml), ("gexf", networkx.read_gexf), ("dot", networkx.nx_pydot.read_dot)],
)
def test_an_answer_graph_loads_again(binary, tmp_path, form, read):
    def run(query, *arguments):
        return subprocess.check_output([binary, "run", "-e", query, *arguments], text=True, cwd=tmp_path)

    (tmp_path / "road.tsv").write_text('from\tto\tkm\nbern\t<a & "b">\t28\nbern\tZürich HB\t120\n')
    query = "X -[road(Km)]-> Y"
    run(query, "road.tsv", "--format", form, "-o", f"out.{form}")
    graph = read(tmp_path / f"out.{form}")
    assert (len(graph), sorted(int(km) for *_, km in graph.edges(data="Km"))) == (3, [28, 120])
    assert run('X -[road("Km" = Km)]-> Y', f"out.{form}", "--edge-label", "label") == run(query, "road.tsv")
