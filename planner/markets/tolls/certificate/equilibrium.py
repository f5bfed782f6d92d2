"""The conditions of an equilibrium, or of a near one: nobody would stay home or regroup, and spare capacity is free."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.markets.tolls.certificate.claims import Claims
from planner.markets.tolls.certificate.deviation import deviations
from planner.markets.tolls.certificate.routes import Menu, offers_to
from planner.scenario.checks import no_problems, worst
from planner.scenario.result import Check


def checks(claims: Claims) -> Iterator[Check]:
    utility, when = claims.promised, ""
    if not claims.equilibrium:
        if "uplift" not in claims.result.tables:
            claim, detail = "With the side payments, no group would gain.", "The result does not itemise them."
            yield Check("stability", claim, 0, 0, detail, proved=False)
            return
        yield _side_payments(claims)
        when = "With the side payments, "
    yield worst(
        "participation",
        f"{when}nobody would rather stay home.".capitalize(),
        -utility,
        claims.tolerance,
        lambda person: f"{claims.model.ids[person]} would deviate: staying home saves {-utility[person]:.6g}.",
    )
    claim = f"{when}no group would gain on any route{' or departure' if claims.model.periods else ''}.".capitalize()
    yield no_gain(claims, "stability", claim, utility, claims.priced_offers)
    if claims.equilibrium and (claims.pricing == "link" or claims.result.summary.get("spare_is_free") is not False):
        yield _spare_routes_are_free(claims, utility) if claims.pricing == "route" else _spare_links_are_free(claims)


def no_gain(claims: Claims, name: str, claim: str, utility: np.ndarray, menus: Sequence[Menu]) -> Check:
    found = deviations(claims.model, utility, menus)
    best = found.best
    if best and best.gain > claims.tolerance:
        return Check(name, claim, best.gain, claims.tolerance, best.describe(claims.model))
    check = Check(name, claim, max(best.gain, 0.0) if best else 0.0, claims.tolerance)
    if found.complete:
        return check
    return replace(check, proved=False, detail="Deadlines make too many routes worth a look; a million were tried.")


def _spare_links_are_free(claims: Claims) -> Check:
    highest = np.zeros(claims.load.shape)
    for tolls in claims.tolls.values():
        np.maximum(highest, tolls, out=highest)
    return worst(
        "clearing",
        "No link with spare capacity has a toll.",
        np.where(claims.load < claims.model.capacity, highest, 0.0),
        claims.tolerance,
        lambda at: f"{claims.name_link_period(at)} has room, yet a toll of {highest.flat[at]:.6g}.",
    )


def _spare_routes_are_free(claims: Claims, utility: np.ndarray) -> Check:
    free = np.where(claims.load < claims.model.capacity, 0.0, np.inf)
    claim = "No route with spare capacity needs a price to keep groups off it."
    return no_gain(claims, "clearing", claim, utility, offers_to(claims.model, claims.markets, free))


def _side_payments(claims: Claims) -> Check:
    """Links are owed exactly the tolls on their spare capacity."""
    model, rows = claims.model, claims.result.tables["uplift"]
    _, owed, unknown = claims.itemised("uplift")
    tolls, lost = claims.tolls_for(-1), np.zeros(model.capacity.shape)
    np.multiply(tolls, model.capacity - claims.load, out=lost, where=tolls > 0)
    wrong = np.flatnonzero(np.abs(lost - owed) > claims.tolerance).tolist()
    problems = [
        *(f"{name} is unknown" for name in unknown),
        *(f"{name} is owed a negative amount" for name in rows["id"][rows["amount"] < -claims.tolerance]),
        *(f"{claims.name_link_period(at)} is not owed the tolls on its spare capacity" for at in wrong),
    ]
    return no_problems("side_payments", "The uplift is itemised by person and by link with room.", problems)
