"""Read the matching that a result claims, trusting nothing, and compare its figures with recomputed ones."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from planner.markets.pool.certificate.rules import Group, Rules
from planner.scenario.checks import no_problems, number
from planner.scenario.errors import listing
from planner.scenario.result import Check, Result

RELATIVE = 1e-7


def differences(subject: str, stated: Mapping[str, Any], true: Mapping[str, Any], tie: float) -> Iterator[str]:
    """A sentence for each stated figure or text that is not the true one. NaN stands for unknown."""
    for key, value in true.items():
        if isinstance(value, str):
            same = stated.get(key) == value
        else:
            said = number(stated.get(key))
            same = math.isclose(said, value, rel_tol=RELATIVE, abs_tol=tie) or (math.isnan(said) and math.isnan(value))
        if not same:
            yield f"{subject} has {key} {stated.get(key)!r}, not {value!r}"


def ratio(amount: float, whole: float) -> float:
    return amount / whole if whole else math.nan if amount else 1.0


def totals(rules: Rules, protocol: str, matching: list[Group]) -> dict[str, float]:
    paid = math.fsum(share for group in matching for share in rules.shares(protocol, group).values())
    return {
        "vehicles": len(matching),
        "passenger_hours": math.fsum(rules.column("passenger_minutes", matching)) / 60,
        "vehicle_hours": math.fsum(rules.column("vehicle_minutes", matching)) / 60,
        "cost_covered": ratio(paid, total_cost(rules, matching)),
    }


def total_cost(rules: Rules, matching: list[Group]) -> float:
    return math.fsum(rules.cost[group] for group in matching)


def read_matching(rules: Rules, result: Result) -> tuple[Check, list[Group]]:
    """The check that the people and trips make a matching, and the group of each trip."""
    people, trips = result.tables["people"], result.tables["trips"]
    times, known = Counter(people["id"]), set(trips["trip"])
    problems = [f"{person} is listed {times[person]} times" for person in rules.ids if times[person] != 1]
    problems += [f"{person} is not among the bids" for person in times if person not in rules.number]
    problems += [f"trip {trip} is listed twice" for trip in trips["trip"][trips["trip"].duplicated()]]
    riders: dict[str, list[str]] = {}
    for person, trip in zip(people["id"], people["trip"], strict=True):
        riders.setdefault(trip, []).append(person)
        if trip not in known:
            problems.append(f"{person} is on no listed trip")
    matching = [rules.group(";".join(riders.get(trip, []))) for trip in trips["trip"]]
    for trip, group in zip(trips["trip"], matching, strict=True):
        if group not in rules.cost:
            problems.append(
                f"the riders of trip {trip} ({listing(riders.get(trip, ['nobody']))}) are no feasible group"
            )
    return no_problems("matching", "Everyone rides in exactly one feasible group.", problems), matching
