"""Capacity, everyone's accounts, and that no coalition would break away."""

from collections.abc import Iterator

import numpy as np

from planner.markets.fares.certificate.claims import Claims
from planner.scenario.checks import worst
from planner.scenario.result import Check


def checks(claims: Claims) -> Iterator[Check]:
    yield from feasibility(claims)
    if claims.equilibrium:
        yield _equal_treatment(claims)
        yield from _core(claims.parts)
    else:
        yield _subsidised(claims.parts)


def feasibility(claims: Claims) -> Iterator[Check]:
    """What holds whether fares are stable or posted."""
    yield _capacity(claims)
    yield from _travellers(claims)
    yield _prices(claims)


def _capacity(claims: Claims) -> Check:
    model, load = claims.model, claims.model.peak_load(claims.riders)
    return worst(
        "capacity",
        "No leg carries more than its route's capacity.",
        load - model.capacity,
        0,
        lambda route: f"Route {model.route_ids[route]} carries {load[route]} with room for {model.capacity[route]}.",
    )


def _travellers(claims: Claims) -> Iterator[Check]:
    utility, payment = (claims.people[name].to_numpy() for name in ("utility", "payment"))
    yield worst(
        "utilities",
        "Each traveller's utility is their ride's payoff less their fare.",
        np.abs(claims.payoff - payment - utility),
        claims.tolerance,
        lambda row: (
            f"{claims.name_row(row)} gets {claims.payoff[row]:.8g} and pays {payment[row]:.8g}, "
            f"which does not leave {utility[row]:.8g}."
        ),
    )
    yield worst(
        "participation",
        "Nobody would rather stay home.",
        -utility,
        claims.tolerance,
        lambda row: f"{claims.name_row(row)} has a utility of {utility[row]:.8g}.",
    )


def _equal_treatment(claims: Claims) -> Check:
    """Whoever has less would bid for the seat, unless the operator's other routes make that exempt."""
    model, utility = claims.model, claims.people["utility"].to_numpy()
    exempt = np.r_[model.has_sisters[model.options.route], False][claims.option]
    return worst(
        "equal_treatment",
        "The travellers of a bid all have the same utility" + (", unless exempt." if exempt.any() else "."),
        (utility - claims.utility[claims.bid]) * (claims.people["count"].to_numpy() > 0) * ~exempt,
        claims.tolerance,
        lambda row: f"{claims.name_row(row)} has {utility[row]:.8g}, others {claims.utility[claims.bid[row]]:.8g}.",
    )


def _prices(claims: Claims) -> Check:
    price, trip = claims.trips["price"].to_numpy(), claims.trips["trip"]
    return worst(
        "prices",
        "Each trip's price is the sum of its riders' fares.",
        np.abs(price - claims.revenue),
        claims.total_tolerance,
        lambda row: f"Trip {trip.iloc[row]} collects {claims.revenue[row]:.8g}, not {price[row]:.8g}.",
    )


def _core(claims: Claims) -> Iterator[Check]:
    model, cost = claims.model, claims.model.cost[claims.route]
    yield worst(
        "accounts",
        "Each route's fares cover its cost" + (", unless it must run." if model.must_run.any() else "."),
        cost - claims.revenue,
        claims.total_tolerance,
        lambda row: f"Route {claims.trips['route'].iloc[row]} collects {claims.revenue[row]:.8g} of {cost[row]:.8g}.",
    )
    yield worst(
        "left_behind",
        "Those who do not ride get nothing.",
        claims.compensation,
        claims.tolerance,
        lambda bid: f"Those of {model.bid_ids[bid]} get {claims.compensation[bid]:.8g}.",
    )
    excess = claims.best.surplus - claims.earnings[model.vehicle]
    yield worst(
        "stability",
        "No route and set of riders would do better by breaking away.",
        excess,
        claims.total_tolerance,
        lambda route: _breakaway(claims, route, excess[route]),
    )


def _subsidised(claims: Claims) -> Check:
    needed, stated = claims.owed.sum() + claims.compensation.sum(), claims.number("subsidy")

    def describe(_: int) -> str:
        excess = claims.best.surplus - claims.earnings[claims.model.vehicle]
        unpaid = excess - claims.itemised[claims.model.vehicle]
        most = unpaid.max(initial=0.0)
        who = _breakaway(claims, int(unpaid.argmax()), most) if most > claims.tolerance else ""
        given = claims.result.summary.get("subsidy")
        return f"These fares need {needed:.10g}, but the summary says {given!r}. {who}".strip()

    claim = "With exactly the subsidy, every route covers its cost and none would break away with any set of riders."
    return worst("stability", claim, np.array([abs(needed - stated)]), claims.total_tolerance, describe)


def _breakaway(claims: Claims, route: int, excess: float) -> str:
    return f"{claims.name_coalition(route)} would gain {excess:.6g} together on route {claims.model.route_ids[route]}."
