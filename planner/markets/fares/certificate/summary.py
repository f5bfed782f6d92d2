"""The summary's claims.

Weighted coalitions that fit the market bound the subsidy from below. Where no operator has several routes, the core is
empty exactly if no assignment is worth as much as they claim.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.markets.fares.certificate.bound import Bounds
from planner.markets.fares.certificate.claims import Claims
from planner.scenario.checks import no_problems, welfare_status, worst
from planner.scenario.result import Check
from planner.solving.stopping import is_settled

_WEIGHTS = 1e-7


def checks(claims: Claims, thorough: bool) -> Iterator[Check]:
    bounds, least = Bounds(claims, thorough), None if claims.equilibrium else _least_subsidy(claims)
    yield totals(claims)
    yield _verdict(claims, bounds, least is not None and least.proved)
    if least is not None:
        yield least
    elif {"most_user_surplus", "most_operator_profit"} & claims.result.summary.keys():
        yield _extremes(claims)
    yield bounds.check()
    yield from stopping(claims)


def stopping(claims: Claims) -> Iterator[Check]:
    if "settled" in claims.result.summary:
        yield _settled(claims)
    gap = claims.scenario.settings["gap"]
    yield welfare_status(claims.result.summary, claims.objective, gap, claims.total_tolerance)


def _figures(claims: Claims) -> dict[str, float]:
    return {
        "objective": claims.objective,
        "revenue": claims.revenue.sum(),
        "deficit": claims.deficit,
        "user_surplus": claims.people["count"] @ claims.people["utility"],
        "operator_profit": claims.paid.sum() - claims.deficit,
        "travellers": claims.model.count.sum(),
        "riders": claims.riders.sum(),
    }


def totals(claims: Claims) -> Check:
    summary = claims.result.summary
    figures = [(key, value) for key, value in _figures(claims).items() if key == "objective" or key in summary]
    return worst(
        "objective",
        "The objective is the assignment's welfare, and the other totals add up.",
        np.array([abs(claims.number(key) - value) for key, value in figures]),
        claims.total_tolerance,
        lambda at: f"The {figures[at][0]} is {figures[at][1]:.12g}, not {summary.get(figures[at][0])!r}.",
    )


def _verdict(claims: Claims, bounds: Bounds, is_least: bool) -> Check:
    stated, subsidy, problems = claims.result.summary.get("equilibrium", "nothing"), claims.number("subsidy"), []
    if stated is True:
        if not abs(subsidy) <= claims.total_tolerance:
            problems.append(f"the summary gives a subsidy of {claims.result.summary.get('subsidy')!r}")
        return no_problems("equilibrium", "These fares are stable with no subsidy.", problems)
    if stated is not False and stated is not None:
        problems.append(f"the summary says {stated!r} about an equilibrium, not true, false or null")
    elif not subsidy > 0:
        problems.append("the summary claims no stable split, yet no subsidy")
    if stated is None:
        return no_problems("equilibrium", "These fares need a subsidy; whether all do is open.", problems)
    if claims.model.has_sisters.any():
        check = no_problems("equilibrium", "No fares are stable for this assignment and its exemptions.", problems)
        return replace(check, proved=is_least)
    if bounds.searched.low >= claims.welfare + subsidy - claims.total_tolerance / 100 and subsidy > bounds.margin:
        problems.append(f"an assignment worth {bounds.searched.low:.10g} has stable fares")
    proved = bounds.ceiling < claims.welfare + subsidy - bounds.margin / 2 and is_least
    remark = "" if proved else "That no other assignment would do rests on the solver."
    return no_problems("equilibrium", "No fares are stable without a subsidy.", problems, proved, remark)


def _settled(claims: Claims) -> Check:
    distance, stake = claims.number("bound") - claims.objective, claims.model.stake(claims.riders)
    near = is_settled(distance, claims.scenario.settings["gap"], stake, claims.total_tolerance)
    problems = [f"the bound is {distance:.6g} above welfare"] if claims.result.summary["settled"] and not near else []
    return no_problems("settled", "Fares are called settled only if the gap is small beside running costs.", problems)


def _least_subsidy(claims: Claims) -> Check:
    claim, tables = "No smaller subsidy makes this assignment stable.", claims.result.tables
    if not {"coalitions", "coalition_members"} <= tables.keys():
        return Check("least_subsidy", "No coalitions are given to show that the subsidy is least.", 0, 0, proved=False)
    claims, bid = _with_parts(claims, members := tables["coalition_members"])
    problems = list(_packing_problems(claims, tables["coalitions"], members, bid))
    if claims.model.has_sisters.any() and claims.parts is not claims:
        remark = "The coalitions show it only if the travellers of a bid on different trips must keep the same."
        return no_problems("least_subsidy", claim, problems, False, remark)
    return no_problems("least_subsidy", claim, problems)


def _with_parts(claims: Claims, members: pd.DataFrame) -> tuple[Claims, np.ndarray]:
    """The claims with a bid for each trip of those that the members take in parts, and each member's bid there.

    Exemptions tell a bid's trips apart, so where there are any, all bids are taken in parts or none is.
    """
    model, people, part = claims.model, claims.people, members["part"].to_numpy(dtype=bool)
    named = model.bid_ids.get_indexer(members["id"])
    divided = np.isin(claims.bid, named[part])
    if model.has_sisters.any():
        divided |= ~np.isin(claims.bid, named[~part])
    if not divided.any():
        return claims, named
    own = np.where(divided, model.bids + np.arange(len(people)), claims.bid)
    _, first, bid = np.unique(own, return_index=True, return_inverse=True)
    apart = model.apart(claims.bid[first], np.bincount(bid, people["count"]).astype(np.int64))
    option = apart.find(bid, np.r_[model.options.route, -1][claims.option])
    known = dict(zip(zip(people["id"], divided, people["trip"].where(divided, ""), strict=True), bid, strict=True))
    found = [known.get(key, -1) for key in zip(members["id"], part, members["trip"], strict=True)]
    return replace(claims, model=apart, bid=bid, option=option), np.array(found, dtype=np.int64)


def _packing_problems(
    claims: Claims, coalitions: pd.DataFrame, members: pd.DataFrame, bid: np.ndarray
) -> Iterator[str]:
    model, names, size = claims.model, pd.Index(coalitions["coalition"]), len(coalitions)
    route, weight = model.route_ids.get_indexer(coalitions["route"]), coalitions["weight"].to_numpy()
    if not names.is_unique or (route < 0).any() or not members["coalition"].isin(names).all():
        yield "a coalition is listed twice, not at all, or on an unknown route"
        return
    row, count = names.get_indexer(members["coalition"]), members["count"].to_numpy()
    option = model.find(bid, route[row])
    twice = members.assign(bid=bid).duplicated(["coalition", "bid"]).any()
    if (option < 0).any() or (count < 1).any() or (weight < 0).any() or twice:
        yield "a member cannot ride its coalition's route or is listed twice, or a count or weight is too small"
        return
    people = np.bincount(row, count, size)
    surplus = np.bincount(row, count * model.options.payoff[option], size) - model.cost[route]
    same_counts = np.bincount(row, count != claims.riders[option], size) == 0
    as_run = same_counts & (people == model.by_route(claims.riders)[route])
    faults = {
        "does not fit its route": _overfull(claims, route, row, option, count),
        "is exempt": ~as_run & (np.bincount(row, claims.outsider[option], size) == 0),
        "is misdescribed": (np.abs(surplus - coalitions["surplus"]) > claims.total_tolerance)
        | (people != coalitions["riders"])
        | (as_run == coalitions["rival"]),
    }
    yield from (f"coalition {name} {fault}" for fault, which in faults.items() for name in names[np.asarray(which)])
    used = np.bincount(model.options.bid[option], count * weight[row], model.bids)
    yield from (f"{name} is in too many" for name in model.bid_ids[used > model.count * (1 + _WEIGHTS)])
    busy = np.bincount(model.vehicle[route], weight, model.vehicles)[model.vehicle] > 1 + _WEIGHTS
    yield from (f"the vehicle of route {name} is in too many" for name in model.route_ids[busy])
    shown = weight @ surplus - claims.welfare
    if not abs(shown - claims.number("subsidy")) <= claims.total_tolerance + 1e-9 * claims.welfare:
        yield f"the coalitions claim {shown:.10g} more than there is, which is not the subsidy"


def _overfull(claims: Claims, route: np.ndarray, row: np.ndarray, option: np.ndarray, count: np.ndarray) -> np.ndarray:
    model = claims.model
    stops = np.r_[model.options.board[option], model.options.alight[option]]
    load = pd.Series(np.r_[count, -count]).groupby([np.r_[row, row], stops]).sum().cumsum().groupby(level=0).max()
    too_many = np.bincount(row, count > model.most[option], len(route)) > 0
    return too_many | (load.reindex(range(len(route)), fill_value=0).to_numpy() > model.capacity[route])


def _extremes(claims: Claims) -> Check:
    figures, favour = _figures(claims), claims.result.summary.get("split", claims.scenario.settings["favour"])
    keys, excess = [], []
    for side, key in (("riders", "user_surplus"), ("operators", "operator_profit")):
        if f"most_{key}" in claims.result.summary:
            most = claims.number(f"most_{key}")
            everything = claims.welfare if side == "riders" else claims.objective
            ceiling = figures[key] if side == favour else everything
            keys.append(key)
            excess.append(np.maximum(figures[key] - most, most - ceiling))
    check = worst(
        "extremes",
        "Neither side gets more than the most that is stated for it, and the favoured side gets that.",
        np.array(excess),
        claims.total_tolerance,
        lambda at: f"This split's {keys[at]} is {figures[keys[at]]:.10g}.",
    )
    return replace(check, proved=False, detail=check.detail or "That no stable split gives more rests on the solver.")
