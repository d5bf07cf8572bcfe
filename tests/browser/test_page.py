"""The editor, used as a person would."""

import re
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[2]
FLIGHTS = "queries/flights/flight.csv"

# A debug build on a busy machine may be slow, and these tests do not measure time.
expect.set_options(timeout=30_000)


def text(page):
    return page.get_by_role("textbox", name="Query")


def write(page, query):
    with page.expect_response(
        lambda it: it.url.endswith("/diagnostics") and it.request.post_data_json["text"] == query
    ):
        text(page).fill(query)


def part(page, name):
    return page.locator("#canvas").get_by_role("button", name=name)


def pick(page, name):
    part(page, name).press("Enter")


def answers(page):
    page.get_by_role("button", name="Run").click()
    page.get_by_role("table").first.wait_for()
    return [row.locator("td").all_text_contents() for row in page.locator("tbody tr").all()]


def test_a_query_is_drawn_with_the_mouse(editor, binary):
    page = editor(FLIGHTS)
    for kind, x, name in [("Constant", 120, "Lisbon"), ("Variable", 460, "City")]:
        page.get_by_role("button", name=f"+ {kind}").click()
        page.locator("#canvas").click(position={"x": x, "y": 100})
        expect(page.get_by_role("textbox", name=kind)).to_be_focused()
        page.keyboard.type(name)
    part(page, "Lisbon").drag_to(part(page, "City"))
    expect(page.get_by_role("textbox", name="Label")).to_be_focused()
    page.get_by_role("option", name="flight").click()
    page.keyboard.type("+")

    query = '"Lisbon" -[flight+]-> City'
    expect(text(page)).to_have_value(query)
    printed = subprocess.check_output([binary, "run", "-e", query, FLIGHTS], text=True, cwd=ROOT)
    assert answers(page) == [[city] for city in printed.splitlines()[1:]]

    page.get_by_role("cell", name="Athens").click()
    expect(page.locator(".graph .edge").first).to_contain_text("flight(")
    page.get_by_role("tab", name="How").click()
    expect(page.locator(".plan")).to_contain_text(":-")
    page.wait_for_function("() => document.querySelector('.plan img').naturalWidth > 0")


def test_a_query_is_drawn_from_the_keyboard(editor):
    page = editor(FLIGHTS)
    for name in ["From", "To"]:
        page.get_by_role("button", name="+ Variable").press("Enter")
        expect(page.get_by_role("textbox", name="Variable")).to_be_focused()
        page.keyboard.type(name)
    for key in ["Tab", "ArrowDown", "Tab", "Enter"]:
        page.keyboard.press(key)
    expect(page.get_by_role("textbox", name="Label")).to_be_focused()
    page.keyboard.type("flight")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("columnheader")).to_have_text(["To", "From"])


@pytest.mark.parametrize(
    ("mark", "marked"),
    [
        ("Negated", "A -[flight]-> B, % out\nnot B -[back]-> A"),
        ("Shortest", "A -[flight]-> B, % out\nB -[back]-> A shortest Steps via Path"),
        ("Optional", "A -[flight]-> B, % out\noptional { B -[back]-> A }"),
        ("Shown", "show { A -[flight]-> B, % out\nB =[back]=> A }"),
        ("Defined", "define B -[back]-> A { A -[flight]-> B% out\n }"),
    ],
)
def test_marks_change_the_text_and_keep_comments(editor, mark, marked):
    page, plain = editor(FLIGHTS), "A -[flight]-> B, % out\nB -[back]-> A"
    write(page, plain)
    pick(page, "edge back")
    page.get_by_role("checkbox", name=mark).click()
    expect(text(page)).to_have_value(marked)
    expect(page.get_by_role("checkbox", name=mark)).to_be_checked()
    page.get_by_role("button", name="Undo").click()
    expect(text(page)).to_have_value(plain)


def test_the_cheapest_path_is_asked_for_from_the_drawing(editor):
    page = editor(FLIGHTS)
    write(page, '"Lisbon" -[flight+]-> "Oslo"')
    pick(page, "edge flight")
    page.get_by_role("checkbox", name="Shortest").click()
    expect(page.get_by_role("textbox", name="Paths")).to_have_value("shortest Steps via Path")
    page.get_by_role("textbox", name="Label").fill("flight(price = _P)+")
    page.get_by_role("textbox", name="Paths").fill("shortest Fare by _P")
    expect(text(page)).to_have_value('"Lisbon" -[flight(price = _P)+]-> "Oslo" shortest Fare by _P')
    assert answers(page) == [["205"]]


def test_two_edges_still_meet_when_their_chain_is_split(editor):
    page = editor(FLIGHTS)
    write(page, '"Rome" -[flight]-> _ -[flight+]-> B')
    pick(page, "edge flight+")
    page.get_by_role("button", name="Reverse").click()
    expect(text(page)).to_have_value('"Rome" -[flight]-> Node1, B -[flight+]-> Node1')
    assert ["Athens", "Lisbon"] in answers(page)


def test_defines_conditions_and_deleting(editor):
    page = editor(FLIGHTS)
    write(page, "A -[flight]-> B -[flight]-> C")
    page.get_by_role("button", name="+ Condition").click()
    page.get_by_role("textbox", name="Condition").fill("A = C")
    pick(page, "variable C")
    page.keyboard.type("Home")
    expect(text(page)).to_have_value("A -[flight]-> B -[flight]-> Home,\nA = Home")
    page.get_by_role("button", name="Delete").click()
    expect(text(page)).to_have_value("A -[flight]-> B,\nA = Home")

    page.get_by_role("button", name="+ Define").click()
    part(page, "variable From").drag_to(part(page, "variable To"))
    expect(text(page)).to_have_value(re.compile(r"^define From -\[linked\]-> To \{ From -\[\]-> To \}\nA"))


def test_every_example_survives_an_edit_of_its_drawing(editor, binary):
    page, files = editor(FLIGHTS), sorted(ROOT.glob("queries/*/*.gl"))
    assert len(files) > 20
    for file in files:
        original = file.read_text()
        write(page, original)
        tabs = page.locator("#statements button")
        for statement in range(max(tabs.count() - 1, 1)):
            if tabs.count():
                tabs.nth(statement).click()
            variables = part(page, re.compile("^variable [A-Z]"))
            if variables.count():
                name = variables.first.text_content()
                variables.first.press("Enter")
                page.get_by_role("textbox", name="Variable").fill("Renamed")
                renamed = text(page).input_value()
                assert renamed != original and renamed.replace("Renamed", name) == original, file
                page.get_by_role("textbox", name="Variable").press("Enter")
                write(page, original)


def test_places_text_and_parameters_survive_typing_and_a_reload(editor):
    page = editor(FLIGHTS)
    write(page, "$start -[flight]-> B")
    part(page, "variable B").drag_to(page.locator("#canvas"), target_position={"x": 400, "y": 40})
    place = re.compile(r"translate\((399|400|401)\b")
    expect(part(page, "variable B")).to_have_attribute("transform", place)
    page.get_by_role("textbox", name="$start").fill("Lisbon")
    write(page, "$start -[flight]-> C % renamed")
    page.reload()
    expect(text(page)).to_have_value("$start -[flight]-> C % renamed")
    expect(part(page, "variable C")).to_have_attribute("transform", place)
    assert ["Madrid"] in answers(page)


def test_faults_are_marked_on_both_sides(editor):
    page = editor(FLIGHTS)
    write(page, '"😀" -[fligth]-> B')
    expect(page.locator("#mirror .has-warning").last).to_have_text("fligth")
    expect(page.locator("#canvas .edge.has-warning")).to_have_count(1)
    write(page, "A -[flight |]-> B")
    expect(page.locator("#canvas .edge.has-error")).to_have_count(1)
    write(page, 'use "queries/flights/reachable.gl"')
    expect(page.locator("#diagnostics")).to_contain_text("cannot use a file")


def test_odd_names_stay_text(editor, tmp_path):
    names = ["<img src=x onerror=alert(1)>", "</script>&amp;", 'a"b\\c', "__proto__"]
    (tmp_path / "e.tsv").write_text("from\tto\n" + "".join(f"hub\t{name}\n" for name in names))
    page = editor(tmp_path / "e.tsv")
    write(page, "hub -[e]-> X")
    assert answers(page) == [[name] for name in sorted(names)]
    page.get_by_role("tab", name="Graph").click()
    page.locator(".graph").get_by_role("button", name=names[0]).click()
    expect(page.locator(".details strong")).to_have_text(names[0])
    page.get_by_role("searchbox").fill("IMG")
    page.locator("#found button").click()
    expect(part(page, "onerror")).to_be_visible()
    assert page.locator("main img, aside img").count() == 0


def test_pages_downloads_and_stopping(editor, tmp_path):
    (tmp_path / "e.csv").write_text("from,to\n" + "".join(f"{node},{node + 1}\n" for node in range(2500)))
    page = editor(tmp_path / "e.csv")
    write(page, "define n(X) { X = 0 } define n(Y) { n(X), Y = X + 1 }")
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_role("status")).to_contain_text("evaluating")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#view")).to_contain_text("stopped")

    write(page, "X -[e]-> Y")
    assert len(answers(page)) == 100
    page.get_by_role("spinbutton").fill("2500")
    page.keyboard.press("Enter")
    expect(page.locator("tbody td")).to_have_text(["2499", "2500"])
    with page.expect_download() as download:
        page.get_by_role("combobox", name="Download").select_option("csv")
    assert Path(download.value.path()).read_text().splitlines()[-1] == "2499,2500"
    page.get_by_role("tab", name="Graph").click()
    expect(page.locator(".notice")).to_contain_text("only the first 2000", timeout=60_000)
