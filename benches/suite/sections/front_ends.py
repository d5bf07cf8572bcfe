"""The Python package beside DuckDB and the graph libraries, and the editor in a browser."""

import random
import shutil
import subprocess
from collections.abc import Callable
from statistics import median
from time import perf_counter
from typing import Any

from ..graphs import graph
from ..report import Report, Verdict, figure, table, times
from ..settings import THREADS, Settings
from .checks import Checks

REACH, DISTANCES = "0 -[e*]-> Y", "0 -[e(_W)*]-> Y shortest N by _W"

#: Resolves to the milliseconds from an action until the frame after the one in which the test holds.
UNTIL_SHOWN = """async ([action, test]) => {
  const start = performance.now();
  eval(action);
  while (!eval(test)) await new Promise((resolve) => setTimeout(resolve));
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - start;
}"""


def best(work: Callable[[], Any], patience: float) -> tuple[float, Any]:
    spans: list[float] = []
    while sum(spans) < patience:
        start = perf_counter()
        result = work()
        spans.append(perf_counter() - start)
    return min(spans), result


def searches(frame: Any, is_weighted: bool) -> dict[str, Callable[[], Any]]:
    """For each library, the way from a frame of edges to a frame of the nodes that 0 reaches."""
    import graphlog
    import igraph
    import networkx
    import pandas
    import rustworkx

    def with_networkx() -> Any:
        built = networkx.from_pandas_edgelist(frame, "from", "to", "weight" if is_weighted else None, networkx.DiGraph)
        if is_weighted:
            return pandas.DataFrame(networkx.single_source_dijkstra_path_length(built, 0).items())
        return pandas.DataFrame([0, *networkx.descendants(built, 0)])

    def with_igraph() -> Any:
        built = igraph.Graph(edges=frame[["from", "to"]].to_numpy(), directed=True)
        if is_weighted:
            return pandas.DataFrame(built.distances(0, weights=frame["weight"].tolist())[0])
        return pandas.DataFrame(built.subcomponent(0, "out"))

    def with_rustworkx() -> Any:
        built, rows = rustworkx.PyDiGraph(), list(zip(*(frame[column].tolist() for column in frame), strict=True))
        if is_weighted:
            built.extend_from_weighted_edge_list(rows)
            return pandas.DataFrame([(0, 0.0), *rustworkx.dijkstra_shortest_path_lengths(built, 0, float).items()])
        built.extend_from_edge_list(rows)
        return pandas.DataFrame([0, *rustworkx.descendants(built, 0)])

    def with_graphlog() -> Any:
        return graphlog.load(e=frame).query(DISTANCES if is_weighted else REACH).to_pandas()

    return {"graphlog": with_graphlog, "NetworkX": with_networkx, "igraph": with_igraph, "rustworkx": with_rustworkx}


def python(settings: Settings, checks: Checks) -> Report:
    import duckdb
    import graphlog
    import pandas

    rows, verdicts = [], []

    def compare(job: str, ours: float, peer: str, theirs: float, wanted: float) -> None:
        rows.append([job, figure(ours), peer, figure(theirs), times(theirs / ours)])
        verdicts.append(Verdict(f"{job}, {times(wanted)} {peer}", times(theirs / ours), theirs / ours >= wanted))

    file, patience = graph("social", settings) / "follows.csv", settings.patience
    frame = pandas.read_csv(file)
    loading, social = best(lambda: graphlog.load(follows=frame), patience)
    compare(
        "10 million edges from a frame", loading, "from their CSV", best(lambda: graphlog.load(file), patience)[0], 1
    )

    connection = duckdb.connect(config={"threads": THREADS})
    connection.execute(f"CREATE TABLE follows AS FROM '{file}'")
    listing = best(lambda: social.query("X -[follows]-> Y").to_arrow(), patience)[0]
    for title, sql in {
        "DuckDB, distinct and sorted": "SELECT DISTINCT * FROM follows ORDER BY ALL",
        "DuckDB, as they lie": "FROM follows",
    }.items():
        theirs = best(lambda sql=sql: connection.sql(sql).to_arrow_table(), patience)[0]  # type: ignore[misc]
        compare("10 million answers to Arrow", listing, title, theirs, 1)

    chance = random.Random(1)
    small = [
        best(lambda: list(social.query("$a -[follows . follows]-> Y", a=chance.randrange(10**6))), 1e-9)[0]
        for _ in range(300)
    ]
    whole = best(lambda: len(social.query("5 -[follows+]-> Y")), patience)[0]
    compare("two hops", median(small), "a whole search", whole, 100)

    roads = (
        pandas.read_csv(graph("roads", settings) / "road.csv").iloc[:, :3].set_axis(["from", "to", "weight"], axis=1)
    )
    for job, edges in {
        "reachability, frame to frame": roads[["from", "to"]],
        "shortest paths, frame to frame": roads,
    }.items():
        results = {name: best(search, patience) for name, search in searches(edges, "weight" in edges).items()}
        if len({len(answers) for _, answers in results.values()}) > 1:
            checks.faults.append(f"{job}: the libraries count other answers")
        for peer in list(results)[1:]:
            compare(job, results["graphlog"][0], peer, results[peer][0], 50 if peer == "NetworkX" else 1)
    return Report({"python": table(["job", "seconds", "beside", "its seconds", "faster by"], rows)}, verdicts)


def editor(settings: Settings, _: Checks) -> Report:
    from playwright.sync_api import sync_playwright

    command = [str(settings.graphlog), "ui", "--no-open", str(graph("air", settings))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            assert server.stdout
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(bypass_csp=True)
            page.goto(server.stdout.readline())
            page.locator("#examples button").first.wait_for()
            keys = []
            for number in range(30):
                typing = f"text.value = 'A -[route+]-> B{number}'; text.dispatchEvent(new Event('input'))"
                keys.append(page.evaluate(UNTIL_SHOWN, [typing, f"canvas.textContent.includes('B{number}')"]))
            page.get_by_role("textbox", name="Query").fill("A -[route]-> B limit 2000")
            page.get_by_role("tab", name="Graph").click()
            again = "document.querySelector('.graph')?.remove(); run.click()"
            drawn = [page.evaluate(UNTIL_SHOWN, [again, "document.querySelector('.graph .node')"]) for _ in range(5)]
        finally:
            server.kill()
    spans = {
        "a keystroke until the drawing shows it (median)": (median(keys), 50),
        "Run until 2,000 edges are drawn (median)": (median(drawn), 1000),
    }
    verdicts = [Verdict(f"{title}, {most} ms", figure(span), span <= most) for title, (span, most) in spans.items()]
    return Report(
        {"editor": table(["", "ms"], ([title, figure(span)] for title, (span, _) in spans.items()))}, verdicts
    )
