"""The summary's claims.

Utilities and link tolls that admit no deviation are a solution of the relaxation's dual. Their total, which is welfare
plus uplift, therefore bounds the welfare of every plan. Any tighter bound rests on the solver.
"""

import math
from collections.abc import Iterator

from planner.markets.tolls.certificate.claims import Claims
from planner.scenario.checks import no_problems, number, welfare_status
from planner.scenario.result import Check


def checks(claims: Claims) -> Iterator[Check]:
    summary, tables = claims.result.summary, claims.result.tables
    yield _equal(claims, "objective", "The objective is the plan's welfare.", claims.welfare)
    yield _equal(claims, "revenue", "The revenue is the sum of the trips' prices.", float(claims.price.sum()))
    itemised = claims.equilibrium or "uplift" in tables
    uplift = float(tables["uplift"]["amount"].sum()) if "uplift" in tables else 0.0
    if not itemised:
        uplift = _number(claims, "uplift") if "uplift" in summary else math.inf
    elif claims.pricing == "link" or "uplift" in summary:
        yield _equal(claims, "uplift", "The uplift is the sum of the side payments.", uplift)
    if claims.pricing == "link":
        yield _equal(claims, "relaxation", "The relaxation is welfare plus uplift.", claims.welfare + uplift)
    yield _verdict(claims, uplift)
    yield _bound(claims, claims.welfare + uplift if claims.pricing == "link" else math.inf, itemised)
    yield welfare_status(summary, claims.welfare, claims.settings["gap"], claims.total_tolerance)


def _number(claims: Claims, key: str) -> float:
    """A number in the summary; infinite if it is missing or anything else."""
    return math.inf if math.isnan(value := number(claims.result.summary.get(key))) else value


def _equal(claims: Claims, key: str, claim: str, recomputed: float) -> Check:
    stated = _number(claims, key)
    violation = abs(stated - recomputed) if math.isfinite(stated) else math.inf
    detail = f"It is {recomputed:.12g}, but the summary says {claims.result.summary.get(key)!r}."
    return Check(key, claim, violation, claims.total_tolerance, detail if violation > claims.total_tolerance else "")


def _verdict(claims: Claims, uplift: float) -> Check:
    stated = claims.result.summary.get("equilibrium", "nothing")
    if stated is True:
        return Check("equilibrium", "The equilibrium needs no side payments.", abs(uplift), claims.total_tolerance)
    problems = []
    if stated is not False and stated is not None:
        problems.append(f"the summary says {stated!r} about an equilibrium, not true, false or null")
    elif uplift <= 0:
        problems.append("the summary claims no equilibrium, yet nobody is owed anything")
    claim = "No equilibrium exists" if stated is False else "Whether an equilibrium exists is open"
    check = no_problems("equilibrium", f"{claim}; these prices need side payments.", problems)
    detail = check.detail or ("That no other prices would do rests on the solver." if stated is False else "")
    return Check(check.name, check.claim, check.violation, 0, detail, proved=stated is None)


def _bound(claims: Claims, dual_bound: float, itemised: bool) -> Check:
    bound, tolerance = _number(claims, "bound"), claims.total_tolerance
    violation = max(claims.welfare - bound, bound - dual_bound, 0.0) if math.isfinite(bound) else math.inf
    proved = itemised and bound >= dual_bound - tolerance
    if violation > tolerance:
        detail = f"The bound {claims.result.summary.get('bound')!r} is not between the welfare and the relaxation."
    else:
        detail = "The utilities and tolls prove it." if proved else "This rests on the solver's search."
    return Check("bound", "No plan has more welfare than the bound.", violation, tolerance, detail, proved)
