"""The bound on welfare: duals prove one, and with `thorough` HiGHS searches what lies between that and the solver's.

Under link pricing the result's own tolls and utilities, with any side payments, are duals. The table `duals` holds
others, and `cuts` lowers their total by what markets lose because people are whole.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from planner.markets.tolls.certificate import cuts
from planner.markets.tolls.certificate.claims import EVERYONE, Claims
from planner.markets.tolls.certificate.equilibrium import no_gain
from planner.markets.tolls.certificate.near_trips import Priced, RouteLister, TooMany, TripProgram
from planner.markets.tolls.certificate.routes import by_market, offers_to
from planner.scenario.checks import Range, bound_check, no_problems, number
from planner.scenario.result import Check
from planner.solving.deadline import Deadline
from planner.solving.highs import maximise

_CLAIM = "No plan has more welfare than the bound."
_REACHES = (1 / 64, 1 / 8, 1)  # Shares of the distance to the solver's bound, searched in turn.


def checks(claims: Claims, stable: bool, deadline: Deadline | None) -> Iterator[Check]:
    """`stable` says whether the result's own prices were proved so. With no deadline, HiGHS is not asked."""
    own = own_prices(claims, EVERYONE, claims.model.capacity) if claims.pricing == "link" and stable else None
    duals, proved, proof = own, own.total if own else None, "The utilities and tolls"
    if "duals" in claims.result.tables:
        found, listed, cut = _read_duals(claims)
        yield from found
        if listed and (proved is None or listed.total - cut < proved):
            duals, proved, proof = own or listed, listed.total - cut, "The duals and cuts" if cut else "The duals"
    stated, tolerance, searched = number(claims.result.summary.get("bound")), claims.total_tolerance, None
    if deadline and math.isfinite(stated) and (proved is None or proved > stated + tolerance):
        searched = _search(duals or _free_roads(claims), stated + tolerance / 2, claims.tolerance, deadline)
    check = bound_check(_CLAIM, claims.welfare, stated, tolerance, proved, searched, proof=proof)
    if own and stated > own.total + tolerance:
        check = replace(check, violation=stated - own.total, detail=f"The bound {stated!r} is above the relaxation.")
    yield check


def own_prices(claims: Claims, payer: int, capacity: np.ndarray) -> Priced:
    """The result's link tolls for a population, or everyone, and their utilities once any side payments are made."""
    markets = [own for own in claims.markets if payer in (EVERYONE, claims.model.population[own[0]])]
    return Priced(claims.model, markets, claims.promised, capacity.ravel(), claims.tolls_for(payer).ravel())


def _read_duals(claims: Claims) -> tuple[list[Check], Priced | None, float]:
    """The checks, the duals if they hold, and the total of the cuts that do."""
    model, rows = claims.model, claims.result.tables["duals"]
    claim = f"No group{' of one population' * (claims.pricing != 'link')} gains from the duals' utilities and tolls."
    utility, tolls, unknown = claims.itemised("duals")
    problems = [f"{name} is unknown" for name in unknown]
    problems += [f"{name} has a negative amount" for name in rows["id"][rows["amount"] < 0]]
    unlimited = (tolls > 0) & np.isinf(model.capacity)
    problems += [f"{claims.name_link_period(at)} has a toll and no limit" for at in np.flatnonzero(unlimited).tolist()]
    if problems:
        return [no_problems("duals", claim, problems)], None, 0.0
    offers = offers_to(model, claims.markets, np.where(model.capacity > 0, tolls, np.inf))
    check = no_gain(claims, "duals", claim, utility, offers)
    if not (check.passed and check.proved):
        return [check], None, 0.0
    duals = Priced(model, claims.markets, utility, model.capacity.ravel(), tolls.ravel())
    if "cuts" not in claims.result.tables:
        return [check], duals, 0.0
    cut, total = cuts.check(claims, utility, by_market(offers))
    return [check, cut], duals, total


def _free_roads(claims: Claims) -> Priced:
    """Duals for a result that has none: no tolls, and everyone's whole trip value as their utility."""
    capacity = claims.model.capacity.ravel()
    return Priced(claims.model, claims.markets, claims.model.trip_value.clip(0), capacity, np.zeros(len(capacity)))


def _search(duals: Priced, level: float, noise: float, deadline: Deadline) -> Range:
    """What is known of the most welfare, looking only for plans above `level`: first those nearest the duals' total."""
    total, known = duals.total, Range()
    for reach in _REACHES:
        distance = reach * (total - level)
        try:
            lister = RouteLister(duals, distance + noise, deadline)
            program = TripProgram(duals, map(lister.options, duals.markets), distance + noise)
        except TooMany:
            break
        found = _least_loss(program, distance, deadline.share(1 if reach == 1 else 0.3))
        known = Range(total + found.low, min(known.high, total + found.high))
        if known.low > level:
            break
    return known


def _least_loss(program: TripProgram, distance: float, deadline: Deadline) -> Range:
    """Minus the least that a plan falls short of the duals' total. Unused people and things have variables too."""
    used, limit, price, _ = program.limits()
    unused = len(limit)

    def widened(rows: csr_array) -> csr_array:
        return hstack([rows, csr_array((rows.shape[0], unused))])

    equal = vstack([hstack([used, eye_array(unused)]), widened(program.seating)])
    return maximise(
        np.r_[program.gain, -np.where(price > distance, 0.0, price)],
        deadline,
        at_most=(widened(program.fitting), np.zeros(program.fitting.shape[0])),
        equal=(equal, np.r_[limit, np.zeros(program.seating.shape[0])]),
        upper=np.r_[np.full(len(program.gain), np.inf), np.where(price > distance, 0.0, limit)],
        branch_on=np.r_[program.is_car, np.zeros(unused, dtype=bool)],
        level=-distance,
        unit=max(distance, float(np.abs(program.gain).max(initial=0.0))),
    )
