"""A result's totals, overall and by population."""

import re

import pandas as pd

from planner.report.answer import Answer
from planner.report.cells import rounded
from planner.report.style import usual_unit
from planner.scenario.labels import scale_of
from planner.scenario.wording import CLOCK, MONEY, SHARE, Money, amount, clock, percent

_MONEY = ("revenue", "uplift", "subsidy")
PLAINER = {"uplift": "side payments"}
_RATIO = re.compile(r"%|\b(?:per|mean|median|average|each|share|occupancy|price of|highest|dearest|fare|toll)\b")


def totals(answer: Answer) -> dict[str, float | int | None]:
    """The figures that sum a run up, its objective first. Counts are ints and money is floats."""
    summary, overview = answer.result.summary, answer.overview
    if overview.totals:
        return dict(overview.totals)
    return {
        overview.objective: summary["objective"],
        "travellers": int(overview.people["travelling"].sum()),
        "vehicles": int(overview.vehicles["vehicles"].sum()),
        "payments": float((overview.people["travelling"] * overview.people["payment"]).sum()),
        **{key: float(summary[key]) for key in _MONEY if summary.get(key)},
    }


def in_words(answer: Answer, name: str, value: float, whole: bool = False) -> str:
    """One of the totals, with its unit."""
    unit, money = unit_of_total(answer, name), Money.of(answer.scenario)
    if unit in (MONEY, SHARE, CLOCK):
        return money(value, whole) if unit == MONEY else percent(value) if unit == SHARE else clock(value)
    digits = f"{value:z,.0f}" if whole or abs(value) >= 100 or not value else rounded(value)
    return f"{digits} {money.unit(unit) * (unit not in name.split())}".rstrip()


def at_full_scale(answer: Answer, name: str, value: float) -> str:
    """A total for all the real travellers, to three figures. It is empty if the scale does not change it."""
    scale, unit = scale_of(answer.scenario), unit_of_total(answer, name)
    if scale == 1 or not value or unit in (SHARE, CLOCK) or _RATIO.search(f"{name} {unit}"):
        return ""
    scaled = float(f"{value * scale:.3g}")
    return in_words(answer, name, scaled, whole=abs(scaled) >= 100 or isinstance(value, int))


def scaled_totals(answer: Answer) -> list[str]:
    """A sentence with the totals at the scenario's `demand_scale`, unless that is 1."""
    if (scale := scale_of(answer.scenario)) == 1:
        return []
    figures = {name: at_full_scale(answer, name, value) for name, value in main_totals(answer).items()}
    said = "; ".join(f"{name} {words}" for name, words in figures.items() if words)
    return [f"Scaled by {amount(scale)} to the real demand, that is roughly: {said}."] if said else []


def main_totals(answer: Answer) -> dict[str, float]:
    """The totals to lead with. Against today, the objective has no natural zero, so its gain takes its place."""
    figures, overview = totals(answer), answer.overview
    if overview.lead:
        figures = {name: figures.get(name) for name in overview.lead}
    if "revenue" in figures:
        figures.pop("payments", None)
    known = {PLAINER.get(name, name): value for name, value in figures.items() if value is not None}
    if known.get("deficit", 0) < 0:
        known = dict(("surplus", -value) if name == "deficit" else (name, value) for name, value in known.items())
    if answer.market.divisible and overview.objective in overview.today:
        known[f"{overview.objective} gain"] = known.pop(overview.objective) - overview.today[overview.objective]
    return known


def unit_of_total(answer: Answer, name: str) -> str:
    overview = answer.overview
    return overview.units.get(name, MONEY if name == overview.objective else usual_unit(name))


def by_population(people: pd.DataFrame) -> pd.DataFrame:
    """How many travel, and what they pay and gain, with the largest population first."""
    travelling = people["travelling"]
    parts = {
        "people": people["count"],
        "travelling": travelling,
        "total payment": travelling * people["payment"],
        "total gain": travelling * people["gain"],
    }
    sums = pd.DataFrame(parts).groupby(people["population"]).sum()
    means = {f"mean {name}": sums[f"total {name}"] / sums["travelling"] for name in ("payment", "gain")}
    return sums.assign(**means).sort_values("people", ascending=False, kind="stable").reset_index()


def without_blank_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, ~(table.isna() | table.isin([""])).all()]
