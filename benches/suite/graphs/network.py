"""A social network with the schema of LDBC's Social Network Benchmark, as far as its interactive reads need it.

It is not LDBC's data. All nodes share one range of numbers, in which the people come first.
"""

from pathlib import Path

import numpy as np

from .files import Integers, below, distinct, seeded, write_edges, write_table

#: Times are seconds from this one on, for about three years.
FIRST_TIME = 1_260_000_000
PERIOD = 100_000_000


def network(folder: Path, scale: int) -> None:
    random = seeded(31)
    sizes = [20_000 * scale, 250_000 * scale, 500_000 * scale, 20_000 * scale, 1_000, 500, 1_000, 50]
    people, posts, comments, forums, companies, schools, cities, countries = np.split(
        np.arange(sum(sizes)), np.cumsum(sizes)[:-1]
    )
    messages, organisations = np.concatenate([posts, comments]), np.concatenate([companies, schools])

    def pick(nodes: Integers, count: int, skew: float = 1) -> Integers:
        """A skew over 1 favours a few nodes. A prime scatters those."""
        return nodes[below(len(nodes), random.random_sample(count) ** skew) * 7919 % len(nodes)]

    def names(stem: str, numbers: Integers) -> np.ndarray:
        return np.array([f"{stem}{number}" for number in numbers], dtype=object)

    def times(count: int) -> Integers:
        return FIRST_TIME + random.randint(0, PERIOD, count)

    first_names, last_names = (pick(np.arange(count), len(people), 2) for count in (200, 2_000))
    write_table(
        folder / "person.csv", id=people, firstName=names("Given", first_names), lastName=names("Family", last_names)
    )
    write_table(
        folder / "message.csv", id=messages, creationDate=times(len(messages)), content=names("Text ", messages)
    )
    write_table(folder / "forum.csv", id=forums, title=names("Forum ", forums))
    write_table(folder / "organisation.csv", id=organisations, name=names("Organisation ", organisations))
    places = np.concatenate([cities, countries])
    place_names = np.concatenate([names("City", cities - cities[0]), names("Country", countries - countries[0])])
    write_table(folder / "place.csv", id=places, name=place_names)

    # A friendship is listed once, and holds both ways.
    one, other = pick(people, 20 * len(people), 1.5), pick(people, 20 * len(people), 1.5)
    one, other = one[one != other], other[one != other]
    write_edges(folder / "knows.csv", *distinct(np.minimum(one, other), np.maximum(one, other)))

    # A comment answers a post or an earlier comment. Mostly a friend of the writer wrote that.
    parents = below(len(posts) + np.arange(len(comments)), random.random_sample(len(comments)))
    friends: list[list[int]] = [[person] for person in people]
    for person, friend in zip(one.tolist(), other.tolist(), strict=True):
        friends[person].append(friend)
        friends[friend].append(person)
    creators = pick(people, len(posts), 1.5).tolist()
    for parent, choice in zip(parents.tolist(), random.random_sample(len(comments)).tolist(), strict=True):
        circle = friends[creators[parent]]
        creators.append(circle[int(choice * len(circle))])
    write_edges(folder / "replyOf.csv", comments, messages[parents])
    write_edges(folder / "hasCreator.csv", messages, np.array(creators))

    # Whoever posts in a forum is one of its members.
    homes = pick(forums, len(posts), 2)
    write_edges(folder / "containerOf.csv", homes, posts)
    readers = 20 * len(forums)
    joined, members = distinct(
        np.concatenate([homes, pick(forums, readers, 2)]),
        np.concatenate([creators[: len(posts)], pick(people, readers, 1.5)]),
    )
    write_edges(folder / "hasMember.csv", joined, members, joinDate=times(len(members)))

    write_edges(folder / "livesIn.csv", people, pick(cities, len(people), 2))
    write_edges(folder / "basedIn.csv", companies, pick(countries, len(companies), 2))
    write_edges(folder / "studyAt.csv", *distinct(pick(people, len(people)), pick(schools, len(people), 2)))
    workers, employers = distinct(pick(people, 2 * len(people)), pick(companies, 2 * len(people), 2))
    write_edges(folder / "workAt.csv", workers, employers, workFrom=random.randint(1998, 2013, len(workers)))
