"""The operator's side of a result: the fleet, what is driven, and what is taken, beside the same for riding alone."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.scenario.errors import counted
from planner.scenario.names import named, place_names
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import CLOCK, MONEY, Money, amount, percent, with_units

_OTHER_FARES = 1.25  # Fares per km that differ from fare_per_km by this factor earn a remark.


def has_account(result: Result) -> bool:
    """Not with groups that give no lengths, nor in a result from before the account."""
    return all(result.summary.get(key) is not None for key in ("operator_margin", "solo_operator_margin"))


def has_fleets(result: Result) -> bool:
    return all(result.summary.get(key) is not None for key in ("fleet", "solo_fleet"))


def plan_in_words(result: Result) -> str:
    summary, size = result.summary, result.tables["trips"]["size"]
    requests, passengers = int(size.sum()), summary.get("passengers") or size.sum()
    said = f"{size[size > 1].sum():,} of {requests:,} {'people' if passengers == requests else 'requests'} share a ride"
    said += f", which makes {counted(len(size), 'ride')}"
    said += " in all." if passengers == requests else f" for all {passengers:,} passengers."
    if has_fleets(result):
        said += (
            f" They take {counted(summary['fleet'], 'vehicle')}, against {summary['solo_fleet']:,} if all rode alone."
        )
    if has_account(result) and (km := summary["solo_km"]) > 0 and abs(change := summary["vehicle_km"] / km - 1) > 1e-9:
        said += f" Driving with riders {'falls' if change < 0 else 'rises'} by {percent(abs(change))}"
        said += f", to {amount(summary['vehicle_km'], 'km')}."
    return said


def takings_in_words(scenario: Scenario, result: Result) -> Iterator[str]:
    if not has_account(result):
        return
    summary, money = result.summary, Money.of(scenario)
    yield (
        f"At {percent(summary['settings']['discount'])} off for those who share, the operator takes "
        f"{money(summary['takings'])}, against {money(summary['solo_takings'])} in {_solo_fares(scenario)}. Its margin "
        f"over running costs is {money(summary['operator_margin'])}, against {money(summary['solo_operator_margin'])}."
    )
    fares = float(result.tables["people"]["payment"].sum())
    if result.tables["people"]["time_cost"].isna().any():
        return
    if abs(left := fares - summary["running_cost"]) <= 1e-6 * summary["running_cost"]:
        outcome = "they only recover the running costs, and leave no margin"
    else:
        outcome = f"{money(abs(left))} {'more' if left > 0 else 'less'} than the running costs"
    yield f"Fares that split each ride's cost among its riders come to {money(fares)}: {outcome}."


def remarks(scenario: Scenario, result: Result) -> Iterator[str]:
    """What the account does and does not say."""
    summary, settings, money = result.summary, result.summary["settings"], Money.of(scenario)
    yield (
        f"Running costs are {money(settings['cost_per_km'])} a km with riders, and {money(settings['cost_per_ride'])} "
        "a ride. Riders' time is no part of them. Those who ride alone pay the full fare."
    )
    people = result.tables["people"]
    shared = people["solo_fare"][people["trip"].duplicated(keep=False)].sum()
    if shared > 0 and 0 < (even := (summary["solo_running_cost"] - summary["running_cost"]) / shared) < 1:
        yield (
            f"With these rides, pooling earns more than riding alone at any discount below about {percent(even)}, "
            "before empty driving. Another discount would attract other rides."
        )


def fare_doubt(scenario: Scenario, result: Result) -> Iterator[str]:
    summary, money = result.summary, Money.of(scenario)
    if has_account(result) and summary["solo_km"] > 0 and scenario.settings.get("generated_from"):
        paid, assumed = summary["solo_takings"] / summary["solo_km"], summary["settings"]["fare_per_km"]
        if max(paid, assumed) > _OTHER_FARES * min(paid, assumed):
            yield (
                f"The recorded fares average {money(paid)} a km, but riders weigh the discount as if they paid "
                f"{money(assumed)}. To match them, set fare_per_km = {paid:.3g}."
            )


def account(scenario: Scenario, result: Result) -> pd.DataFrame:
    """A row for each measure that is known."""
    summary, unit = result.summary, Money.of(scenario).unit(MONEY)
    in_money = f" ({unit})" if unit else ""

    def both(key: str) -> tuple[float | None, float | None]:
        return summary.get(f"solo_{key}"), summary.get(key)

    rows = {
        "rides": (len(result.tables["people"]), summary["rides"]),
        "vehicles needed": both("fleet"),
        "km with riders": (summary["solo_km"], summary["vehicle_km"]),
        "empty km": both("empty_km"),
        "vehicle hours with riders": both("vehicle_hours"),
        f"takings{in_money}": both("takings"),
        f"running costs{in_money}": both("running_cost"),
        f"margin{in_money}": both("operator_margin"),
    }
    if has_fleets(result):
        alone, pooled = (
            summary[f"{plan}operator_margin"] - summary["settings"]["cost_per_km"] * summary[f"{plan}empty_km"]
            for plan in ("solo_", "")
        )
        rows[f"margin after empty km{in_money}"] = alone, pooled
    return _side_by_side(rows)


def riders_account(scenario: Scenario, result: Result) -> pd.DataFrame:
    summary, unit = result.summary, Money.of(scenario).unit(MONEY)
    in_money = f" ({unit})" if unit else ""
    time_cost, solo_time_cost = float(result.tables["people"]["time_cost"].sum(skipna=False)), None
    if scenario.settings.get("generated_from") and summary["solo_passenger_hours"] is not None:
        solo_time_cost = 60 * summary["settings"]["time_value"] * summary["solo_passenger_hours"]
    rows = {
        "hours on board, each request once": (summary["solo_passenger_hours"], summary["passenger_hours"]),
        f"cost of their time{in_money}": (solo_time_cost, time_cost),
        f"fares at the discount{in_money}": (summary["solo_takings"], summary["takings"]),
    }
    return _side_by_side(rows)


def duties(table: pd.DataFrame, ride: str) -> pd.DataFrame:
    shown = table[["vehicle", "start", "end", "rides", "vehicle_km", "empty_km"]]
    shown = shown.rename(columns={"vehicle_km": "km with riders", "empty_km": "empty km"})
    return with_units(
        shown.assign(**{f"{ride} in turn": table["chain"].str.replace(";", ", ")}), start=CLOCK, end=CLOCK
    )


def rides(scenario: Scenario, trips: pd.DataFrame) -> pd.DataFrame:
    """Trips as a dispatcher reads them, in order of time."""
    trips, names = trips.sort_values("departure", kind="stable"), place_names(scenario)
    stops = trips["route"].str.split(";")
    columns = {
        "trip": trips["trip"],
        "vehicle": trips["vehicle"],
        "leaves": trips["departure"],
        "from": named(stops.str[0], names),
        "arrives": trips["departure"] + trips["vehicle_minutes"],
        "to": named(stops.str[-1], names),
        "riders": trips["members"].str.replace(";", ", "),
        "passengers": trips["passengers"],
        "empty km before": trips["empty_km"],
        "km": trips["length"] / 1000,
        "takings": trips["takings"],
    }
    table = pd.DataFrame(columns).reset_index(drop=True)
    return with_units(
        table.loc[:, ~(table.isna() | table.isin([""])).all()], leaves=CLOCK, arrives=CLOCK, takings=MONEY
    )


def at_work(result: Result, points: int) -> pd.DataFrame:
    """Over time: the rides under way, and in each plan the vehicles between their first pick-up and last drop-off."""
    trips, pooled, alone = (result.tables[name] for name in ("trips", "duties", "solo_duties"))
    spans = {
        "alone: vehicles at work": (alone["start"], alone["end"]),
        "pooled: vehicles at work": (pooled["start"], pooled["end"]),
        "pooled: rides under way": (trips["departure"], trips["departure"] + trips["vehicle_minutes"]),
    }
    times = np.linspace(
        min(alone["start"].min(), pooled["start"].min()), max(alone["end"].max(), pooled["end"].max()), points
    )
    parts = [
        pd.DataFrame({"time": times, "vehicles": _peaks(start, end, times), "plan": plan})
        for plan, (start, end) in spans.items()
    ]
    return with_units(pd.concat(parts, ignore_index=True), time=CLOCK)


def most_under_way(trips: pd.DataFrame) -> int:
    start = trips["departure"]
    return int(_between(start, start + trips["vehicle_minutes"], start.to_numpy()).max())


def _peaks(start: pd.Series, end: pd.Series, times: np.ndarray) -> np.ndarray:
    """The most at once from each time until the next, so that a chart misses no peak."""
    most, starts = _between(start, end, times), start.to_numpy(float)
    np.maximum.at(most, (times.searchsorted(starts, "right") - 1).clip(0), _between(start, end, starts))
    return most


def _between(start: pd.Series, end: pd.Series, times: np.ndarray) -> np.ndarray:
    return np.sort(start).searchsorted(times, "right") - np.sort(end).searchsorted(times, "right")


def _solo_fares(scenario: Scenario) -> str:
    recorded = scenario.tables["bids"]["recorded_fare"].notna()
    return "recorded fares" if recorded.all() else "recorded and solo fares" if recorded.any() else "solo fares"


def _side_by_side(rows: dict[str, tuple[float | None, float | None]]) -> pd.DataFrame:
    known = [
        (name, a, b, b - a) for name, (a, b) in rows.items() if a is not None and b is not None and not np.isnan(b)
    ]
    return pd.DataFrame(known, columns=["measure", "all alone", "pooled", "change"], dtype=object)
