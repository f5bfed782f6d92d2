"""A sweep as a page: each main figure against the first varied key."""

from collections.abc import Iterator, Sequence

import pandas as pd

from planner.markets import get_market
from planner.report.cells import exactly, unrounded
from planner.report.figures import Figure, draw, in_rows
from planner.report.page import Section, listing_of, render
from planner.report.style import usual_unit
from planner.scenario.overview import Chart
from planner.scenario.scenario import Scenario
from planner.scenario.wording import MONEY, Money, amount, with_units
from planner.sweep.findings import extremes, key_in_words, outcomes, point_in_words

_FIGURES = ("objective", "revenue", "subsidy", "travelling", "vehicles", "delay_minutes")
_POSTED_FIGURES = ("travelling", "deficit", "revenue", "vehicles", "objective", "welfare_lost")
_NAMES = {"travelling": "travellers", "delay_minutes": "hours_of_delay"}
_FARES = ("posted_fare", "posted_fare_per_minute")
_UNITS = dict.fromkeys(
    ("welfare", "total_cost", "deficit", "welfare_lost", "welfare_gain", "subsidy_budget", *_FARES), MONEY
)


def sweep_page(scenario: Scenario, table: pd.DataFrame, keys: Sequence[str]) -> str:
    figures = [figure for figure in _FIGURES if figure in table and figure not in keys and table[figure].notna().any()]
    if "operator_margin" in table and table["operator_margin"].notna().any():  # In pool, `vehicles` counts rides.
        figures = [name for name in ("operator_margin", "fleet", "rides", "objective") if table[name].notna().any()]
    if "welfare_lost" in table:
        figures = list(_POSTED_FIGURES)
    if "today_objective" in table:  # Welfare has no natural zero, so it is shown against today.
        gain = table["objective"] - table["today_objective"]
        table, figures = (
            table.assign(welfare_gain=gain),
            ["welfare_gain", *(name for name in figures if name != "objective")],
        )
    if "delay_minutes" in table:
        table = table.assign(delay_minutes=table["delay_minutes"].astype(float) / 60)
    names = _NAMES | {"objective": "total_cost" if scenario.model == "pool" else "welfare"}
    table = table.drop(columns=list(names.values()), errors="ignore").rename(columns=names)
    figures = [names.get(figure, figure) for figure in figures]
    money = [figure for figure in figures if _UNITS.get(figure, usual_unit(figure)) == MONEY]
    writers = {figure: Money.of(scenario) if figure in money else amount for figure in figures}
    found = [*extremes(table, keys, writers, _unit_words(scenario, keys)), outcomes(table["status"])]
    shown = table[[*keys, "sample", "status", *figures, "error"]].dropna(axis="columns", how="all")
    shown = with_units(shown.assign(**{key: unrounded(table[key]) for key in keys}), _units(scenario, keys))
    sections = [
        Section(
            "Fare against ridership", [draw(chart, scenario=scenario) for chart in _trade_off(scenario, table, keys)]
        ),
        Section("Figures", in_rows(_figure(scenario, table, keys, figure) for figure in figures)),
        Section("Points", listings=[listing_of("", shown, scenario=scenario)]),
    ]
    return render("sweep.html", sections, scenario, sentences=found, tiles=[], keys=[*map(key_in_words, keys)])


def _units(scenario: Scenario, keys: Sequence[str]) -> dict[str, str]:
    """Of the figures and the varied keys."""
    market = get_market(scenario.model)
    own = {setting.name: setting.unit for setting in market.settings} | dict.fromkeys(market.levers(scenario), MONEY)
    return {key: own.get(key, "") for key in keys} | _UNITS


def _unit_words(scenario: Scenario, keys: Sequence[str]) -> dict[str, str]:
    return {key: Money.of(scenario).unit(unit) for key, unit in _units(scenario, keys).items()}


def _trade_off(scenario: Scenario, table: pd.DataFrame, keys: Sequence[str]) -> Iterator[Chart]:
    """Riders against the deficit, with a point for each posted fare or budget, and a line for each of the rest."""
    along = next((key for key in (*_FARES, "subsidy_budget") if key in keys), None)
    if along is None or "welfare_lost" not in table:
        return
    solved, others, money = table.dropna(subset="deficit"), [key for key in keys if key != along], Money.of(scenario)
    means = solved.groupby([*others, along], dropna=False)[["deficit", "riders"]].mean().astype(float).reset_index()
    name = along.replace("_", " ")
    data = means.assign(
        series=_series(scenario, means, others), **{name: ["none" if pd.isna(x) else money(x) for x in means[along]]}
    )
    caption = f"Each point is a {name}. A deficit below zero is money left over."
    caption += " Points are the means of the samples." * bool(table["sample"].notna().any())
    by = "series" if others else ""
    yield Chart(
        "Ridership against deficit", caption, "points", with_units(data, _UNITS), "deficit", "riders", by, label=name
    )


def _figure(scenario: Scenario, table: pd.DataFrame, keys: Sequence[str], figure: str) -> Figure:
    """The other keys make the series, and whiskers span the samples."""
    across, *others = keys or ["sample"]
    continuous = table[across].dtype.kind in "if" and table[across].notna().all()
    series = _series(scenario, table, others)
    along = table[across] if continuous else table[across].astype(object).map(exactly)
    values = table[figure].astype(float).groupby([along, pd.Series(series, name="series")], sort=continuous)
    data = values.agg(**{figure: "mean", "least": "min", "most": "max"}).reset_index()
    caption = "The mean and range of the samples." if keys and table["sample"].notna().any() else ""
    if figure == "welfare_gain":
        caption = f"Against the same case with today's tolls. {caption}".strip()
    by = "series" if others else ""
    data = with_units(data, _units(scenario, keys) | dict.fromkeys(("least", "most") * (figure in _UNITS), MONEY))
    chart = Chart(figure.replace("_", " ").capitalize(), caption, "range", data, across, figure, by, "least", "most")
    return draw(chart, scenario=scenario)


def _series(scenario: Scenario, table: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    units = _unit_words(scenario, keys)
    return [point_in_words(keys, tuple(row[key] for key in keys), units) for row in table.to_dict("records")]
