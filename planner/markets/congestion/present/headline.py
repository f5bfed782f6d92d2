"""A result at a glance: the change from today, what may be said of the tolls, and who gains and loses."""

from collections.abc import Iterator

import pandas as pd

from planner.markets.congestion.present import changes
from planner.scenario.errors import counted
from planner.scenario.result import Findings, Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import Money, amount, at_most_percent, percent

_MOST_ROWS = 6
_MOST_POPULATIONS = 12
_FAR = 0.01  # A relative gap at which the figures say more about the search than about the policy.


def headline(scenario: Scenario, result: Result) -> Findings:
    sentences = _policy(scenario, result) if changes.has_policy(result) else _today(result)
    tables = {title: table for title, table in _tables(scenario, result) if len(table)}
    return Findings((*_far_off(result), *sentences, *_left_out(result), *result.summary.get("notes", ())), tables)


def _far_off(result: Result) -> Iterator[str]:
    gap = max(result.summary["relative_gap"], result.summary["today_relative_gap"])
    if gap > _FAR and not result.summary["equilibrium"]:
        yield (
            "Do not rely on these figures: the solve stopped far from an equilibrium, with travellers still able to "
            f"save {percent(gap)} of their costs by choosing otherwise."
        )


def _today(result: Result) -> Iterator[str]:
    summary, totals = result.summary, changes.totals(result)
    yield (
        f"Today {amount(summary['travellers'])} of {amount(summary['people'])} people travel, in "
        f"{amount(totals['vehicles'])} vehicles. They drive {amount(totals['vehicle hours'])} vehicle hours, "
        f"of which {amount(totals['hours of delay'])} are delay."
    )
    yield f"No policy was tested (policy = none). {_settled(result)}".strip()


def _policy(scenario: Scenario, result: Result) -> Iterator[str]:
    now, today, money = changes.totals(result), changes.totals(result, "today_"), Money.of(scenario)
    moved = {name: _moved(today[name], now[name]) for name in ("vehicle hours", "hours of delay", "vehicles")}
    gain, extra = now["welfare"] - today["welfare"], now["revenue"] - today["revenue"]
    against = f", {money(abs(extra))} {'more' if extra >= 0 else 'less'} than today" * bool(today["revenue"])
    welfare = "stays the same" if abs(gain) < 0.005 else f"{'rises' if gain > 0 else 'falls'} by {money(abs(gain))}"
    yield (
        f"Against today, vehicle hours {moved['vehicle hours']}, hours of delay {moved['hours of delay']} and vehicles "
        f"{moved['vehicles']}. The tolls raise {money(now['revenue'])}{against}. Welfare, which counts that revenue, "
        f"{welfare}."
    )
    yield f"{_tolls(result, money)} {_settled(result)}".strip()
    yield from _winners(result, money)
    if scenario.tables["links"]["background"].any():
        yield "Background traffic is held fixed. Its time is in none of these figures."


def _tolls(result: Result, money: Money) -> str:
    summary, toll = result.summary, result.tables["flows"]["toll"]
    links = counted((toll > 0).sum(), "link")
    charged = f"There are tolls on {links}, of up to {money(toll.max())}." if toll.any() else "No link is tolled."
    said = {
        "given": "These are the tolls that were proposed.",
        "optimal": "They are optimal: no other tolls give more welfare, to the precision that was asked for.",
        "marginal cost": "Each charges the delay that one more vehicle causes the others. They are not proved to be "
        "the best there are.",
        "best found": "This is the best found within the limits, and is not proved to be the best there is.",
    }[summary["claim"]]
    if summary.get("gain_share") is not None:
        gain = summary["unlimited_objective"] - summary["today_objective"]
        said += (
            f" It reaches {percent(summary['gain_share'])} of the unlimited gain: the {money(gain)} that tolls on "
            "every link would bring, with no caps or discounts."
        )
    elif "unlimited_objective" in summary:
        said += " Tolls without limits would gain nothing either."
    return f"{charged} {said}"


def _settled(result: Result) -> str:
    gap = at_most_percent(max(result.summary["relative_gap"], result.summary["today_relative_gap"]))
    said = f"Traffic is at equilibrium: by choosing otherwise, travellers could save at most {gap} of their costs."
    return said if result.summary["equilibrium"] else ""


def _winners(result: Result, money: Money) -> Iterator[str]:
    table, people, refund = result.tables["gains"], result.summary["people"], result.summary["refund"]
    table = table[table["by"] == "population"]
    if not people:
        return
    share = (table[["winners", "losers", "winners_after_refund", "losers_after_refund"]].sum() / people).map(percent)
    sentence = f"Of the people, {share['winners']} gain and {share['losers']} lose."
    if refund:
        handed = "extra revenue refunded" if refund > 0 else "lost revenue made up"
        sentence += (
            f" With the {handed if result.summary['today_revenue'] else 'revenue refunded'} equally, at "
            f"{money(abs(refund))} each, {share['winners_after_refund']} gain and {share['losers_after_refund']} lose."
        )
    if len(table) > 1 and (worst := table.loc[table["change"].idxmin()])["change"] <= -0.005:
        after, then = worst["change_after_refund"], "after the refund" if refund > 0 else "once that is made up"
        sentence += f" The population '{worst['name']}' loses most: {money(-worst['change'])} each"
        sentence += f", and {'gains' if after >= 0 else 'loses'} {money(abs(after))} {then}." if refund else "."
    yield sentence


def _left_out(result: Result) -> Iterator[str]:
    if people := result.summary["left_out"]:
        yield f"Left out of every figure: {counted(people, 'person')} with no route, or who go nowhere."


def _tables(scenario: Scenario, result: Result) -> Iterator[tuple[str, pd.DataFrame]]:
    links = changes.links(scenario, result)
    if not changes.has_policy(result):
        yield "Today", changes.against_today(scenario, result)
        yield "The busiest links", changes.largest(links, "vehicles", _MOST_ROWS, above=0)
        return
    yield "The change from today", changes.against_today(scenario, result)
    yield "Gains for each person, by population", changes.gains(result, "population").head(_MOST_POPULATIONS)
    origins = changes.gains(result, "origin")
    if len(origins) > _MOST_ROWS:
        ends = pd.concat([origins.head(_MOST_ROWS // 2), origins.tail(_MOST_ROWS // 2)], ignore_index=True)
        yield f"By origin: those that fare worst and best, of {len(origins):,}", ends
    elif len(origins) > 1:
        yield "By origin", origins
    shown = ["link_id", "toll", "today_vehicles", "vehicles", "today_time", "time"]
    yield "The dearest tolls", changes.largest(links, "toll", _MOST_ROWS, above=0)[[*shown, "revenue"]]
    noise = 1e-3 * links["vehicles"].max()
    yield "Where traffic grows most", changes.largest(links, "change", _MOST_ROWS, above=noise)[shown]


def _moved(today: float, now: float) -> str:
    if abs(now - today) <= 5e-5 * abs(today):
        return "stay the same"
    if not today:
        return f"rise from 0 to {amount(now)}"
    return f"{'rise' if now > today else 'fall'} by {percent(abs(now / today - 1))}"
