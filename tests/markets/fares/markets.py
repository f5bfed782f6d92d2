"""Small fares scenarios, written out or drawn from a seed."""

import numpy as np
import pandas as pd

from planner.pipeline.build import build_scenario


def market(routes, bids, payoffs=None, **settings):
    """`routes` maps ids to their columns and `stops`: text such as "a b c", a minute apart unless `times` is given."""
    stops = [
        (name, sequence, place, route.get("times", range(99))[sequence])
        for name, route in routes.items()
        for sequence, place in enumerate(route["stops"].split())
    ]
    tables = {
        "routes": pd.DataFrame([{"route_id": name, **route} for name, route in routes.items()]).drop(
            columns=["stops", "times"], errors="ignore"
        ),
        "stops": pd.DataFrame(stops, columns=["route_id", "sequence", "node_id", "time"]),
        "bids": pd.DataFrame([{"id": name, **bid} for name, bid in bids.items()]),
    }
    if payoffs:
        tables["payoffs"] = pd.DataFrame(payoffs, columns=["id", "route_id", "payoff"])
    return build_scenario("test", {"model": "fares", **settings}, tables)


def bid(ends, trip_value, time_value=0, **more):
    origin, destination = ends.split()
    return {"origin": origin, "destination": destination, "trip_value": trip_value, "time_value": time_value, **more}


def triangle(**settings):
    """Any two of three people can share a route for a surplus of 8, so the core is empty and the subsidy is 4."""
    routes = {"ab": "a x b x", "bc": "b x c x", "ca": "c x a x"}
    bids = {name: bid(f"{name[0]} x", 10) for name in ("ann", "bo", "cy")}
    return market({name: {"stops": stops, "cost": 12} for name, stops in routes.items()}, bids, **settings)


def two_buses(operator="", **settings):
    """Two people, with payoffs of 12 and 6, and two routes for them, at costs of 6 and 9."""
    routes = {name: {"stops": "a b", "cost": cost, "operator": operator} for name, cost in (("cheap", 6), ("dear", 9))}
    return market(routes, {"ann": bid("a b", 12), "bo": bid("a b", 6)}, **settings)


def transit(seed):
    """Twelve routes that compete for forty bids."""
    random, places = np.random.default_rng(seed), list("abcdef")
    routes = {
        f"r{number}": {
            "stops": " ".join(random.permutation(places)[:5]),
            "cost": random.integers(20, 50),
            "capacity": 6,
        }
        for number in range(12)
    }
    wishes = {
        f"p{number}": bid(
            " ".join(random.permutation(places)[:2]), random.uniform(6, 15), 1, count=random.integers(1, 4)
        )
        for number in range(40)
    }
    return market(routes, wishes)


def random_market(seed, operators=False, vehicles=False, bids=6, routes=6, **settings):
    random, places = np.random.default_rng(seed), list("abcd")
    lines = {}
    for number in range(random.integers(2, routes + 1)):
        stops = [*random.permutation(places)[: random.integers(2, 5)], *random.choice(places, random.integers(3))]
        vehicle = random.integers(4) if vehicles else number
        lines[f"r{number}"] = {
            "stops": " ".join(stops),
            "times": np.cumsum(random.integers(0, 4, len(stops))),
            "cost": random.integers(0, 16),
            "capacity": random.choice([None, 0, 1, 1, 2, 2, 2, 3, 3]),
            "vehicle": f"v{vehicle}",
            "operator": f"o{vehicle % 2}" if operators and vehicle != 3 else "",
        }
    wishes = {}
    for number in range(random.integers(2, bids + 1)):
        stops = list(dict.fromkeys(lines[random.choice(list(lines))]["stops"].split()))
        ends = " ".join(stops[at] for at in sorted(random.choice(len(stops), 2, replace=False)))
        more = {"wait_value": random.choice([0, 0.25]), "count": random.choice([1, 1, 1, 2, 3])}
        wishes[f"p{number}"] = bid(ends, random.integers(3, 16), random.choice([0, 0.5, 1]), **more)
    payoffs = [("p0", "r0", random.integers(-2, 12))] if random.random() < 0.2 else None
    gains = {"min_rider_gain": random.choice([0, 0, 0.5]), "min_operator_gain": random.choice([0, 0, 1])}
    return market(lines, wishes, payoffs, **gains | settings)


def crowded(seed, operators=True, **settings):
    """Few seats on one street, so that the travellers of a bid often end up on different trips."""
    random = np.random.default_rng(seed)
    routes = {
        f"r{number}": {
            "stops": random.choice(["a b c", "a b c", "a b", "b c"]) if number else "a b c",
            "cost": random.integers(0, 14),
            "capacity": random.integers(1, 4),
            "operator": random.choice(["x", "x", "y", ""]) if operators else "",
        }
        for number in range(random.integers(3, 5))
    }
    for route in routes.values():
        route["times"] = np.cumsum(random.integers(1, 4, 3))
    wishes = {
        f"p{number}": bid(
            random.choice(["a b", "b c", "a c"]),
            random.integers(6, 16),
            random.choice([0, 0.5, 1]),
            count=random.integers(1, 4),
        )
        for number in range(random.integers(1, 4))
    }
    return market(routes, wishes, **settings)
