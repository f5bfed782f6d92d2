"""A result at a glance."""

from collections.abc import Iterator

import pandas as pd

from planner.markets.base import largest
from planner.markets.pool.model import PROMISES
from planner.markets.pool.present import operator
from planner.markets.pool.schema import OWN_SHARES
from planner.scenario.result import Findings, Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import MONEY, Money, at_most_percent, percent, with_units
from planner.solving.stopping import unsettled_in_words

_NO_COST = {"none": "none exists", "unknown": "not found"}
_SPLITS = {
    "subgroup": "each ride's cost split by what its riders would bear in smaller groups",
    "residual": "each ride's cost split in proportion to what its riders would bear alone",
    "externality": "each rider bearing what they add to the others' cost",
    "externality_overcharging": "each rider bearing what they add to the others' cost, and a fixed sum",
    "equal": "each ride's cost split equally",
    OWN_SHARES: "each ride's cost split by your shares",
}


def headline(scenario: Scenario, result: Result) -> Findings:
    summary, money = result.summary, Money.of(scenario)
    sentences = (
        operator.plan_in_words(result),
        *operator.takings_in_words(scenario, result),
        *operator.fare_doubt(scenario, result),
        f"The total cost, to riders and operator, is {money(summary['objective'])}, against "
        f"{money(summary['solo_cost'])} if all rode alone.",
        *_verdict(result),
        *_unsettled(result),
        *_money(result),
        *summary.get("notes", ()),
    )
    tables = {"The operator's account": operator.account(scenario, result)} if operator.has_account(result) else {}
    return Findings(sentences, tables | share_tables(result))


def share_tables(result: Result) -> dict[str, pd.DataFrame]:
    tables = {"The shared rides that save most": _best_rides(result)}
    if "equilibria" in result.tables:
        title = (
            "Total cost of the best and worst stable plan, by way of splitting (protocol) and of regrouping (notion)"
        )
        tables[title] = _comparison(result.tables["equilibria"])
    return {title: table for title, table in tables.items() if len(table)}


def shares_in_words(protocol: str) -> str:
    return "your shares" if protocol == OWN_SHARES else f"the {protocol} protocol"


def _verdict(result: Result) -> Iterator[str]:
    summary, settings = result.summary, result.summary["settings"]
    notion, case, split = settings["notion"], settings["case"], _SPLITS[summary["protocol"]]
    extreme = "cheapest" if case == "best" else "dearest"
    among = ", among the groups tried" if settings.get("max_partners") is not None else ""
    if not summary["equilibrium"]:
        found = "exists" if summary["equilibrium"] is False else "was found in time"
        yield f"No {notion} matching {found}{among}: no plan in which {PROMISES[notion]}, with {split}."
        yield f"Shown instead, and not stable, is {_rank(result, 'cheapest', 'plan')}."
    elif notion == "none":
        yield f"It is {_rank(result, extreme, 'plan')}; stability was not asked for."
    else:
        yield f"With {split}, the plan is stable{among}: {PROMISES[notion]}."
        price = summary["price_of_stability" if case == "best" else "price_of_anarchy"]
        extra = f", and costs {percent(price - 1)} more than the cheapest found" if price and price > 1 + 1e-9 else ""
        yield f"It is {_rank(result, extreme, 'such plan')}{extra}."


def _unsettled(result: Result) -> Iterator[str]:
    summary = result.summary
    if not summary.get("settled", summary["status"] == "optimal"):
        dearest = summary["bound"] > summary["objective"]
        yield unsettled_in_words(
            abs(summary["objective"] - summary["bound"]), "fares", "dearer" if dearest else "cheaper"
        )


def _rank(result: Result, extreme: str, kind: str) -> str:
    cost, bound = result.summary["objective"], result.summary["bound"]
    near = f"within {at_most_percent(abs(cost - bound) / max(cost, bound))} of " if cost != bound else ""
    return f"{near}the {extreme} {kind}"


def _money(result: Result) -> Iterator[str]:
    covered = result.summary["cost_covered"]
    if covered is not None and abs(covered - 1) > 1e-6:
        yield f"The shares cover {percent(covered)} of the cost."
    if paid := (result.tables["people"]["payment"] < -1e-9).sum():
        yield f"The cost-sharing fare is negative for {paid:,} of them: their own time costs more than their share."


def _best_rides(result: Result) -> pd.DataFrame:
    trips, people = result.tables["trips"], result.tables["people"]
    rides = trips.assign(saving=trips["trip"].map(people.groupby("trip")["saving"].sum()), fares=trips["price"])
    rides["members"] = rides["members"].str.replace(";", ", ")
    best = largest(rides[rides["size"] > 1], "saving")[["trip", "members", "cost", "fares", "saving"]]
    return with_units(best.rename(columns={"fares": "cost-sharing fares"}), {"cost-sharing fares": MONEY})


def _comparison(equilibria: pd.DataFrame) -> pd.DataFrame:
    """An entry that is still open shows how much further it might go."""
    columns = {"protocol": equilibria["protocol"], "notion": equilibria["notion"]}
    for case, sign in (("best", "-"), ("worst", "+")):
        cases = equilibria[[case, f"{case}_status", f"{case}_gap"]].itertuples(index=False)
        columns[case] = [
            _NO_COST.get(status) or f"{cost:,.2f}" + (f" {sign}{at_most_percent(gap)}" if status == "feasible" else "")
            for cost, status, gap in cases
        ]
    return pd.DataFrame(columns)
