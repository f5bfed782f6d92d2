"""Small tolls scenarios: written by hand with `make`, or drawn with `markets`."""

from pathlib import Path

import pandas as pd
from hypothesis import strategies as st

from planner.pipeline.build import build_scenario

CASES = Path(__file__).resolve().parents[2] / "cases"
COLUMNS = {
    "links": ["link_id", "from_node_id", "to_node_id", "capacity", "time"],
    "bids": ["id", "origin", "destination", "trip_value", "time_value", "population", "deadline", "late_cost"],
    "populations": ["population", "size", "fixed", "per_minute"],
    "lateness": ["population", "minutes", "cost"],
    "nodes": ["node_id", "through"],
}
WHEATSTONE = [("s", "a"), ("a", "t"), ("s", "b"), ("b", "t"), ("a", "b")]
SHORTCUT = [0, 3, 3, 0, 0]


def make(links, bids, populations=None, lateness=None, nodes=None, **settings):
    """A scenario from rows in the order of COLUMNS. A row may leave off its last cells."""
    given = {"links": links, "bids": bids, "populations": populations, "lateness": lateness, "nodes": nodes}
    tables = {
        name: pd.DataFrame([dict(zip(COLUMNS[name], row, strict=False)) for row in rows], columns=COLUMNS[name])
        for name, rows in given.items()
        if rows is not None
    }
    return build_scenario("test", {"model": "tolls", "gap": 0, **settings}, tables)


def _series_parallel(random):
    ends = [("s", "t")]
    for step in range(random.randint(0, 5)):
        start, end = ends[at := random.randrange(len(ends))]
        ends[at : at + 1] = [(start, end)] * 2 if random.random() < 0.6 else [(start, f"n{step}"), (f"n{step}", end)]
    return ends


def _any_network(random):
    ends = [pair for pair in WHEATSTONE if random.random() < 0.9] or WHEATSTONE
    return ends + [tuple(random.sample("sabt", 2)) for _ in range(random.randint(0, 2))]


def _discomfort(random, max_group, convex):
    """Rows without the population. Convex ones have rising marginal costs."""
    if not convex:
        sizes = [size for size in range(2, max_group + 1) if random.random() < 0.85]
        return [(size, random.choice([0, 0.5, 2, 5]), random.choice([0, 0.25])) for size in sizes]
    fixed, per_minute = random.choice([0, 0.5, 2]), random.choice([0, 0, 0.125])
    largest = random.choice([max_group, max_group, max_group - 1])
    return [(size, fixed * (size - 1), per_minute * (size - 1)) for size in range(2, largest + 1)]


def random_market(
    random, series_parallel=False, common=False, convex=False, pairs=1, timed=None, deadlines=True, **settings
):
    """A scenario of at most seven people. Each flag that is true narrows the draw; `timed=None` draws either."""
    timed = random.random() < 0.5 if timed is None else timed
    ends = _series_parallel(random) if series_parallel else _any_network(random)
    links = [
        (f"e{i}", *pair, random.choice([0, None, 2, 2, *[1] * 10]), random.choice([0, 0.5, 1, 1, 1, 2, 2, 3]))
        for i, pair in enumerate(ends)
    ]
    if not series_parallel and random.random() < 0.4:  # The fastest route blocks both others.
        links = [(f"e{i}", *pair, 1, time) for i, (pair, time) in enumerate(zip(WHEATSTONE, SHORTCUT, strict=True))]
        ends = WHEATSTONE
    nodes = sorted({node for pair in ends for node in pair} | {"s", "t"})
    journeys = [("s", "t"), *(tuple(random.sample(nodes, 2)) for _ in range(pairs - 1))]
    names = ["low"] if common else ["low", "high"]
    max_group, whole = random.randint(1, 4), random.random() < 0.4  # Whole values make ties.
    bids = []
    for i in range(random.randint(2, 7)):
        value, time_value = random.uniform(4, 30), random.uniform(0, 3)
        values = round(value, 0 if whole else 2), round(time_value, 0 if whole else 2)
        late = (random.randint(1, 4), random.choice([1, 3, 8])) if deadlines and random.random() < 0.7 else ()
        bids.append((f"p{i}", *random.choice(journeys), *values, random.choice(names), *late))
    populations = [(name, *row) for name in names for row in _discomfort(random, max_group, convex)]
    lateness = [("low", 1, 4), ("low", 2, random.choice([4, 5, 12]))] if deadlines and random.random() < 0.25 else None
    drawn = {"max_group": max_group, "rider_cost_per_minute": random.choice([0, 0, 0.25])}
    drawn["periods"] = random.randint(2, 5) if timed else None
    places = [(node, series_parallel or random.random() < 0.9) for node in nodes]
    return make(links, bids, populations or None, lateness, places, **{**drawn, **settings})


def markets(**options):
    """A Hypothesis strategy for `random_market` with these options and settings."""
    return st.randoms(use_true_random=True).map(lambda random: random_market(random, **options))
