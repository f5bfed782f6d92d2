"""Check what a result claims: that its tolls are allowed, that traffic is at equilibrium, and how good they are."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from planner.markets.congestion.certificate.reading import differing
from planner.markets.congestion.certificate.traffic import Recomputed, cheapest
from planner.markets.congestion.model import FINEST_GAP, HOME, Model
from planner.scenario.checks import no_problems, number
from planner.scenario.errors import listing
from planner.scenario.result import Check
from planner.scenario.wording import at_most_percent

_ROUNDING = 1e-13  # In a relative gap.
_CLAIMS = {"none": ("present",), "given": ("given",), "optimal": ("optimal", "marginal cost", "best found")}


def tolls_allowed(model: Model, policy: str, flows: pd.DataFrame) -> Check:
    limits, toll = model.limits, flows["toll"].to_numpy()
    due = {"none": limits.present, "given": model.proposed_toll}.get(policy)
    claim = "The tolls are today's." if policy == "none" else "The tolls are the present and the proposed ones."
    if due is None:
        prices = np.full(len(limits.cap) + 1, np.inf)
        np.minimum.at(prices, limits.group + 1, toll)
        due = limits.tolls(np.minimum(prices[1:], limits.cap))
        claim = "Only tollable links have a new toll, from 0 to its cap, and each toll group has one price."
    problems = [
        f"{name} is not allowed on {listing(flows.index[wrong], 3)}"
        for name, right in (("toll", due), ("today_toll", limits.present))
        if (wrong := ~np.isclose(flows[name], right, rtol=1e-9, atol=0)).any()
    ]
    return no_problems("tolls", claim, problems)


def gaps(summary: Mapping[str, Any], asked: float, now: Recomputed, today: Recomputed) -> Iterator[Check]:
    """A result that claims equilibrium must meet `gap`. Any result must state the gap that it has."""
    asked, settled = max(asked, FINEST_GAP), summary.get("equilibrium") is True
    for key, state, when in (("today_relative_gap", today, "Today"), ("relative_gap", now, "Under the policy")):
        gap, when = state.relative_gap, "Today" if now is today else when
        error = np.nan_to_num(abs(gap - number(summary.get(key))) - 1e-3 * gap, nan=np.inf)
        what = "is at equilibrium" if gap <= asked + _ROUNDING else "has not reached equilibrium"
        size = f"at most {at_most_percent(gap)}" if np.isfinite(gap) else "unknown"
        claim = f"{when}, traffic {what}: its relative gap, the share of all costs that people could save, is {size}."
        if now is today and state is now and key == "relative_gap":
            claim = "With no policy, the answer's relative gap is today's."
        detail = f"{key} is stated as {summary.get(key)}" + f", and must be at most {asked:g}" * settled + "."
        violation = max(float(error), gap - asked if settled else 0.0, 0.0)
        yield Check(key, claim, violation, 10 * _ROUNDING, detail * (violation > 10 * _ROUNDING))


def quality(
    summary: Mapping[str, Any], settings: Mapping[str, Any], flows: pd.DataFrame, now: Recomputed, today: Recomputed
) -> Iterator[Check]:
    model, claim, gap = now.model, summary.get("claim"), max(settings["gap"], FINEST_GAP)
    settled = summary.get("equilibrium") is True
    status = "optimal" if claim == "optimal" and settled else "equilibrium" if settled else "feasible"
    problems = [] if summary.get("status") == status else [f"the status is {summary.get('status')!r}, not {status!r}"]
    if claim not in _CLAIMS[settings["policy"]] or (claim == "optimal" and not (model.convex and settled)):
        problems.append(f"the tolls may not be called {claim!r}")
    if summary.get("bound") is not None and not (model.convex and settings["policy"] == "optimal"):
        problems.append("a bound is stated, where none can be proved")
    yield no_problems("status", "The tolls are called optimal only if that is proved.", problems)
    if settings["policy"] != "optimal":
        return
    limited = not model.limits.unlimited or model.discounted
    if not limited or claim == "marginal cost":
        external = model.curves.slope(now.vehicles) * now.on_links(
            now.count * model.classes.time_value[now.written.user_class]
        )
        problems = list(differing("toll in flows.csv", now.toll, external, 1e-3 * now.mean_cost))
        yield no_problems("marginal_cost", "Each toll is the cost that one more vehicle puts on the others.", problems)
    bound = None
    if model.convex:
        vehicles = flows["unlimited_vehicles"].fillna(0.0).to_numpy() if limited else now.vehicles
        bound = _welfare_bound(model.without_discounts(), now.written.included, vehicles)
        yield _bound(summary, bound, gap, now)
    if limited:
        yield _share(summary, bound, gap, now, today)


def _welfare_bound(model: Model, included: np.ndarray, vehicles: np.ndarray) -> float:
    """No choices at all give more welfare. Each link's total time is convex, so it lies above its tangent at
    `vehicles`, and under the tangents' costs everyone does best to take their cheapest choice."""
    per_vehicle = (model.classes.time_value * model.classes.size)[HOME + 1 :].max(initial=0.0)
    toll = per_vehicle * vehicles * model.curves.slope(vehicles)
    best = cheapest(model, model.curves.time(vehicles), toll)[1][included]
    return float(model.count[included] @ (model.arrival_value[included] - best) + toll @ vehicles)


def _bound(summary: Mapping[str, Any], bound: float, gap: float, now: Recomputed) -> Check:
    rounding = 10 * _ROUNDING * (now.total_cost + abs(bound))
    problems = [] if number(summary.get("bound")) >= bound - rounding else [f"the bound that is proved is {bound:.12g}"]
    if summary.get("claim") != "optimal":
        return no_problems("bound", "No tolls at all give more welfare than the stated bound.", problems)
    if bound - now.welfare > gap * now.total_cost + rounding:
        problems.append(f"other tolls may give up to {bound - now.welfare:.6g} more")
    return no_problems("bound", "No other tolls give more welfare, beyond the gap.", problems)


def _share(summary: Mapping[str, Any], bound: float | None, gap: float, now: Recomputed, today: Recomputed) -> Check:
    """The unlimited welfare is proved where it meets the bound. Elsewhere it is the solver's word."""
    unlimited, rounding = number(summary.get("unlimited_objective")), 10 * gap * today.total_cost
    gain, problems = unlimited - today.welfare, []
    if not np.isfinite(unlimited) or (bound is not None and unlimited > bound + rounding + 1e-12 * abs(bound)):
        problems.append(f"unlimited_objective is {summary.get('unlimited_objective')}, which cannot be reached")
    elif summary.get("gain_share") is not None or gain > 2 * rounding:
        stated = number(summary.get("gain_share")) * gain
        problems += differing(
            "the gain that gain_share implies", stated, now.welfare - today.welfare, abs(now.welfare) + now.total_cost
        )
    claim = "The policy reaches the stated share of the gain that tolls without limits would bring."
    return replace(
        no_problems("gain_share", claim, problems), proved=bound is not None and bound - unlimited <= rounding
    )
