"""A result at a glance, in a few sentences and short tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from planner.markets.base import largest
from planner.markets.fares.model import is_posted
from planner.markets.fares.present import omissions, posted
from planner.markets.fares.present.naming import Naming
from planner.scenario.errors import counted, listing
from planner.scenario.names import named
from planner.scenario.result import Findings, Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import Money, at_most_percent, percent

_SPLITS = {"riders": "the best for riders", "operators": "the best for operators", "fair": "the fairest"}
_PAID_TO = {"route": "a route that runs", "idle": "a route, not to run", "bid": "travellers, to stay behind"}


def headline(scenario: Scenario, result: Result) -> Findings:
    summary, naming = result.summary, Naming(scenario)
    money, riding = naming.money, _riding(scenario, result)
    if is_posted(scenario.settings):
        limits = " at this fare" + " and budget" * (scenario.settings["subsidy_budget"] is not None)
        fare = posted.fare_in_words(scenario.settings, money)
        sentences = [
            f"At a fare of {fare}, {riding}. {posted.accounts(naming, result)}",
            *omissions.sentences(result),
            _welfare(summary, money, limits),
            *posted.against_stable_fares(naming, result),
        ]
    else:
        sentences = [
            f"{riding}{_fares_paid(result, money)}.",
            _verdict(scenario, summary, money),
            _split(summary, money),
            *_required(scenario, result, money),
            *omissions.sentences(result),
            _welfare(summary, money, ""),
        ]
    sentences += [*_studies(summary, money), *summary.get("notes", ())]
    return Findings(tuple(sentences), {title: table for title, table in _tables(naming, result) if len(table)})


def _riding(scenario: Scenario, result: Result) -> str:
    people, running, cut = result.tables["people"], len(result.tables["trips"]), result.tables.get("cut_routes")
    if scenario.settings.get("generated_from"):
        routes = f"in {counted(running, 'taxi')}"
    else:
        routes = f"on {running:,} of {counted(running + len(cut), 'route')}" if cut is not None else ""
    routes = routes or f"on {counted(running, 'route')}"
    return f"{people['count'][people['trip'] != ''].sum():,} of {people['count'].sum():,} travellers ride, {routes}"


def _fares_paid(result: Result, money: Money) -> str:
    fares = result.tables["people"].query("trip != ''")["payment"]
    if fares.empty:
        return ""
    least, most = money(fares.min()), money(fares.max())
    return f", at a fare of {least}" if least == most else f", at fares from {least} to {most}"


def _welfare(summary: Mapping[str, Any], money: Money, limits: str) -> str:
    welfare, bound = summary["objective"], summary["bound"]
    text = f"Welfare, what the rides are worth less what the routes cost, is {money(welfare)}"
    if bound <= welfare:
        return f"{text}: the best possible{limits}."
    near = at_most_percent((bound - welfare) / bound) if welfare > 0 else money(bound - welfare)
    most = f" (at most {money(bound)})" * (money(bound) != money(welfare))
    return f"{text}: within {near} of the best possible{limits}{most}."


def _verdict(scenario: Scenario, summary: Mapping[str, Any], money: Money) -> str:
    if summary["equilibrium"]:
        return "The fares are stable: no group of travellers would do better by breaking away to hire a route."
    remedy = f"With a subsidy of {money(summary['subsidy'])} the fares are stable: no group would rather hire a route."
    if summary["equilibrium"] is None:
        return f"{remedy} Whether any fares are stable without one is still open."
    if (routes := scenario.tables.get("routes")) is not None and routes["operator"][
        routes["operator"] != ""
    ].duplicated().any():
        return f"{remedy} No fares are stable without one, given who rides with which operator."
    return f"{remedy} No fares are stable without one (in game theory, the core is empty)."


def _split(summary: Mapping[str, Any], money: Money) -> str:
    which = f"These fares, {_SPLITS[summary['split']]}," if summary.get("split") in _SPLITS else "These fares"
    riders, operators = money(summary["user_surplus"]), money(summary["operator_profit"])
    text = f"{which} leave riders {riders} better off, and operators a profit of {operators}."
    if {"most_user_surplus", "most_operator_profit"} <= summary.keys():
        least = round(summary["objective"] - summary["most_user_surplus"], 6)
        text += f" Stable profit ranges from {money(least)} to {money(summary['most_operator_profit'])}."
    return text


def _required(scenario: Scenario, result: Result, money: Money) -> Iterator[str]:
    if (routes := scenario.tables.get("routes")) is not None:
        trips = result.tables["trips"]
        if len(required := trips[trips["route"].isin(routes["route_id"][routes["must_run"]])]):
            yield (
                f"Routes that must run cost {money(required['cost'].sum())} and take {money(required['price'].sum())}. "
                "They run whatever their riders pay, so stable fares need not cover that cost."
            )


def _studies(summary: Mapping[str, Any], money: Money) -> Iterator[str]:
    if "distance_saved" in summary:
        saved = summary["distance_saved"]
        yield (
            f"{percent(summary['pooled_share'])} of riders share a taxi. The taxis drive {summary['vehicle_km']:,.1f} "
            f"km, {percent(abs(saved))} {'less' if saved >= 0 else 'more'} than if each rode alone."
        )
    if "absorbing" in summary:
        rest = f" A transfer of {money(summary['transfer'])} in all keeps the rest." if summary["transfer"] else ""
        able = f"{summary['absorbing']:,} of {summary['riders']:,}"
        yield f"{able} riders can absorb the extra cost within the range of their stable fares.{rest}"


def _tables(naming: Naming, result: Result) -> Iterator[tuple[str, pd.DataFrame]]:
    tables = result.tables
    money = ["fares", "cost", *(["subsidy"] * ("subsidies" in tables)), "profit"]
    trips = largest(tables["trips"], "riders").rename(columns={"price": "fares"})
    yield "The busiest routes", naming.table(trips[["route", "riders", "load", *money]])
    yield "The most wanted routes that are cut", omissions.cut_routes(naming, result).head(8)
    yield "The largest groups left behind", omissions.left_behind(naming, result).head(8)
    if "breakaway" in tables:
        members = largest(tables["breakaway"], "count")
        now = named(members["trip"], naming.routes).replace("", "left behind")
        yield "Who would break away", naming.journeys(members[["id", "count"]].assign(now=now))
    if "subsidies" in tables:
        paid = largest(tables["subsidies"], "amount")
        names = paid["id"].where(paid["kind"] == "bid", named(paid["id"], naming.routes))
        columns = {"paid to": paid["kind"].map(_PAID_TO), "name": names, "amount": paid["amount"]}
        yield "The largest subsidies", naming.table(pd.DataFrame(columns))
    if "coalitions" in tables:
        rivals = largest(tables["coalitions"][tables["coalitions"]["rival"]], "surplus")
        rivals["members"] = [listing(_members(result, name), 3) for name in rivals["coalition"]]
        yield "Groups that would break away without it", naming.table(rivals[["route", "surplus", "members"]])
    if "fare_ranges" in tables:
        ranges = tables["fare_ranges"].assign(room=lambda table: table["greatest"] - table["least"])
        widest = largest(ranges[ranges["room"] > 0], "room")
        yield "The widest ranges of stable fares", naming.table(widest[["id", "route", "least", "fare", "greatest"]])


def _members(result: Result, coalition: str) -> list[str]:
    members = result.tables["coalition_members"]
    members = members[members["coalition"] == coalition]
    counts = members.groupby("id", sort=False)["count"].sum().items()
    return [str(name) if count == 1 else f"{count} of {name}" for name, count in counts]
