"""Facts shaped like the three databases in chapter 5 of Maharaj's thesis, for the queries in queries/.

At scale 1, each relation has about as many facts as the thesis reports.
"""

from collections.abc import Iterator
from math import isqrt
from pathlib import Path

from .files import seeded

PROVINCES = 7
ARCS_IN_A_ROUTE = 30
HEADINGS = [(0, 1), (1, 0), (0, -1), (-1, 0)]


def road_map(folder: Path, scale: int) -> None:
    """Routes wander over a grid for each province and meet where they cross. Towns lie along them."""
    random = seeded(21)
    side = isqrt(11_743 * scale // PROVINCES)
    numbers: dict[tuple[int, int, int], int] = {}
    facts, arcs = [], []
    for route in range(11_743 * scale // ARCS_IN_A_ROUTE):
        province, heading = route % PROVINCES, random.randint(4)
        x, y = random.randint(side, size=2).tolist()
        for road in range(ARCS_IN_A_ROUTE):
            start = numbers.setdefault((province, x, y), len(numbers) + 1)
            east, north = HEADINGS[(heading + random.randint(2)) % 4]
            x, y = (x + east) % side, (y + north) % side
            end = numbers.setdefault((province, x, y), len(numbers) + 1)
            arcs.append((province, start, end))
            length = random.randint(1, 60)
            facts.append(f"road_arc(v({start}), v({end}), dist({length}), id(route({route}), road({road})))")
    for number in range(2_643 * scale):
        town = f"town(t{number})" if number else 'town("Vredendal")'
        province, *points = arcs[random.randint(len(arcs)) if number else 0]
        facts += [f"near_town(v({point}), {town}, dist({random.randint(1, 6)}))" for point in points]
        facts.append(f"in_prov({town}, province(p{province}))")
    write_facts(folder, facts)


def class_library(folder: Path, scale: int) -> None:
    """A quarter of the functions make calls, near by or to popular ones. `destroyer` is popular, `schedule` is not."""
    random = seeded(22)
    count, classes = 2_755 * scale, 72 * scale
    callers = 4 * random.randint(count // 4, size=2_406 * scale)
    near = (callers + random.randint(-40, 40, len(callers))) % count
    popular = (count * random.random_sample(len(callers)) ** 4).astype(int)
    callees = [(a, b)[pick] for a, b, pick in zip(near, popular, random.randint(2, size=len(callers)), strict=True)]
    named = {0: "destroyer", min(callee for callee in callees if callee > count // 20): "schedule"}
    functions = [f"function({named.get(number, f'f{number}')})" for number in range(count)]
    owners = ['class("Object")'] + [f"class(c{number})" for number in range(1, classes)]
    facts = [f"calls({functions[a]}, {functions[b]})" for a, b in zip(callers, callees, strict=True)]
    facts += [f"contains({owners[number * classes // count]}, {name})" for number, name in enumerate(functions)]
    write_facts(folder, facts)


def overlays(folder: Path, scale: int) -> None:
    write_facts(folder, list(overlay_facts(scale)))


def overlay_facts(scale: int) -> Iterator[str]:
    """A tree in which areas and sections alternate, with functions in the sections."""
    random = seeded(23)
    areas = ["rootArea", "deskArea"] + [f"a{number}" for number in range(2, 32 * scale)]
    sections = [f"s{number}" for number in range(107 * scale)]
    sections[10] = "initSect"
    placed = 0
    for number, area in enumerate(areas):
        if number:
            yield f"section_area({sections[random.randint(placed)]}, {area})"
        first, placed = placed, (number + 1) * len(sections) // len(areas)
        yield from (f"area_section({area}, {section})" for section in sections[first:placed])
    functions = 995 * scale
    for function in range(functions):
        yield f"section_function({sections[function * len(sections) // functions]}, f{function})"
    for caller in random.randint(functions, size=4_593 * scale):
        reach = functions if random.randint(2) else 10
        yield f"calls(f{caller}, f{(caller + random.randint(reach)) % functions})"


def write_facts(folder: Path, facts: list[str]) -> None:
    (folder / "facts.dl").write_text("".join(f"{fact}.\n" for fact in dict.fromkeys(facts)), encoding="utf-8")
