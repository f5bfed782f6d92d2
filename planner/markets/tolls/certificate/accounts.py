"""The plan fits the roads, and the money adds up."""

from collections.abc import Iterator

import numpy as np

from planner.markets.tolls.certificate.claims import Claims
from planner.scenario.checks import no_problems, worst
from planner.scenario.result import Check


def checks(claims: Claims) -> Iterator[Check]:
    load, capacity, ids = claims.load, claims.model.capacity, claims.model.ids
    yield worst(
        "capacity",
        "No link carries more vehicles than its capacity.",
        load - capacity,
        0,
        lambda at: f"{claims.name_link_period(at)} carries {load.flat[at]}, with room for {capacity.flat[at]:g}.",
    )
    yield _route_prices(claims) if claims.pricing == "route" else _link_prices(claims)
    yield _budget(claims)
    utility = claims.value - claims.payment
    yield worst(
        "utilities",
        "Each utility is the ride's value less the payment.",
        np.abs(claims.utility - utility),
        claims.tolerance,
        lambda person: f"{ids[person]} has {utility[person]:.9g}, not {claims.utility[person]:.9g}.",
    )


def _link_prices(claims: Claims) -> Check:
    (way, links, periods), due = claims.ways.entries, np.zeros(len(claims.way))
    for trips in claims.model.groups(claims.payer):
        due[trips] = np.bincount(way, claims.tolls_for(claims.payer[trips[0]])[links, periods])[claims.way[trips]]
    return worst(
        "prices",
        "Each trip's price is the sum of the tolls on its route.",
        np.abs(claims.price - due),
        claims.tolerance,
        lambda trip: f"{claims.name_trip(trip)} owes {due[trip]:.9g}, not {claims.price[trip]:.9g}.",
    )


def _route_prices(claims: Claims) -> Check:
    keys, rows = claims.ways.keys, claims.result.tables.get("route_prices")
    prices: dict[tuple[str, str, int], list[float]] = {}
    populations = claims.model.population_ids.tolist()
    for payer, way, price in zip(claims.payer.tolist(), claims.way.tolist(), claims.price.tolist(), strict=True):
        prices.setdefault((populations[payer], *keys[way]), []).append(price)
    problems = []
    if rows is not None:
        quoted = list(zip(*(rows[name].tolist() for name in ("population", "route", "departure")), strict=True))
        problems += [f"route {key[1]} has no price for {key[0]}" for key in sorted(prices.keys() - set(quoted))]
        for key, price, vehicles in zip(quoted, rows["price"].tolist(), rows["vehicles"].tolist(), strict=True):
            if vehicles != len(prices.setdefault(key, [])):
                problems.append(f"route {key[1]} does not carry {vehicles} vehicles of {key[0]}")
            prices[key].append(price)
    problems += [
        f"route {route} costs {population} from {min(paid):.9g} to {max(paid):.9g}"
        for (population, route, _), paid in prices.items()
        if min(paid) < 0 or max(paid) - min(paid) > claims.tolerance
    ]
    claim = "A population's vehicles on one route and departure all pay its price, which is not negative."
    return no_problems("prices", claim, problems)


def _budget(claims: Claims) -> Check:
    trips = len(claims.way)
    paid = np.bincount(claims.trip[claims.riders], claims.payment[claims.riders], trips)
    due = claims.price + claims.running_cost

    def describe(at: int) -> str:
        if at < trips:
            return f"{claims.name_trip(at)} pays {paid[at]:.9g} and owes {due[at]:.9g}."
        return f"{claims.model.ids[at - trips]} stays home and pays {claims.payment[at - trips]:.9g}."

    excess = np.abs(np.r_[paid - due, np.where(claims.trip < 0, claims.payment, 0.0)])
    claim = "Each trip's payments equal its tolls and running cost; those at home pay nothing."
    return worst("budget", claim, excess, claims.tolerance, describe)
