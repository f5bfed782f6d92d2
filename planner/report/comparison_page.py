"""A comparison as a page, or as a folder with the page and its tables."""

import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from planner.files.staging import staged_folder
from planner.files.tables import write_table
from planner.pipeline.generated import generated_names
from planner.report import charts, listings
from planner.report.cells import exactly
from planner.report.comparison import Comparison
from planner.report.figures import Figure, draw
from planner.report.maps import draw_change
from planner.report.page import MAP, Section, check_page_path, is_page_name, listing_of, render, write_page
from planner.report.totals import PLAINER, in_words
from planner.scenario.errors import listing
from planner.scenario.overview import Chart
from planner.scenario.scenario import Scenario
from planner.scenario.wording import MONEY, with_units

_MOST_BARS = 12
_MOST_ROWS = 10


def write_comparison(comparison: Comparison, out: Path, force: bool = False) -> None:
    """Write the page to a path that ends in .html. Any other is a folder, which gets the full tables too."""
    page = comparison_page(comparison)
    if is_page_name(out):
        check_page_path(out, force)
        write_page(page, out, force)
        return
    with staged_folder(out, {"comparison": ()}, force) as stage:
        write_page(page, stage / "comparison.html")
        (stage / "comparison.json").write_text(json.dumps(comparison.facts(), indent=2) + "\n", encoding="utf-8")
        write_table(comparison.people, stage / "people_compared.csv")
        write_table(comparison.prices, stage / "prices_compared.csv")


def comparison_sections(comparison: Comparison) -> list[Section]:
    tables, scenario = comparison.findings(_MOST_ROWS).tables, comparison.scenario
    overview, timed = comparison.after.overview, _timed(comparison)
    about_people = {
        f"{title}, for each person": listings.of_people(tables[title], overview, scenario)
        for title in ("The biggest winners", "The biggest losers")
        if title in tables
    }
    if (groups := tables.get("By population")) is not None:
        groups = listings.in_its_words(groups, overview)
        about_people = {f"By {groups.columns[0]}": groups} | about_people
    people = [listing_of(title, table, scenario=scenario) for title, table in about_people.items()]
    changed = with_units(listings.of_prices(timed, overview), change=MONEY)
    prices = listing_of("Changed prices and loads", changed, len(changed) > 20, scenario)
    drawn = draw_change(comparison.before, comparison.after)
    return [
        Section(MAP, [drawn] if drawn else []),
        Section("Winners and losers", _gains(comparison.people, scenario), people),
        Section("Prices", _prices(timed[timed["change"] != 0], scenario), [prices]),
        Section("Settings that differ", listings=[listing_of("", comparison.settings.map(exactly))]),
    ]


def comparison_page(comparison: Comparison) -> str:
    findings = comparison.findings(_MOST_ROWS)
    before, after = comparison.before, comparison.after
    tiles = [
        (
            PLAINER.get(name, name),
            in_words(after, name, new),
            f"was {in_words(before, name, old)}" if change else "as before",
        )
        for name, old, new, change in comparison.totals.dropna().itertuples(index=False)
    ]
    titles = [title for answer in (before, after) if (title := answer.scenario.settings.get("title"))]
    labels = f"{before.label} → {after.label}"
    return render(
        "comparison.html",
        comparison_sections(comparison),
        comparison.scenario,
        answers=(before, after),
        title=" → ".join(dict.fromkeys(titles)) or labels,
        labels=labels * bool(titles),
        caveats=comparison.caveats,
        sentences=[findings.sentences[0], *_differences(comparison), *findings.sentences[1:], *_certified(comparison)],
        tiles=tiles,
    )


def _differences(comparison: Comparison) -> Iterator[str]:
    """What was changed, which the runs' names do not say."""
    before, after = comparison.before, comparison.after
    said = [
        f"{name.replace('_', ' ')}, from {exactly(old)} to {exactly(new)}"
        for name, old, new in comparison.settings.itertuples(index=False)
    ]
    if not (before.input_gone or after.input_gone):
        old, new = (
            {k: v for k, v in each.scenario.tables.items() if k not in generated_names(each.market, each.scenario)}
            for each in (before, after)
        )
        edited = [name for name in old | new if name not in old or name not in new or not old[name].equals(new[name])]
        said += [f"the table{'s' * (len(edited) > 1)} of {listing(edited)}"] * bool(edited)
    if said:
        yield f"What differs in the input: {'; '.join(said)}."


def _certified(comparison: Comparison) -> Iterator[str]:
    if all(each.result.tables["certificate"]["passed"].all() for each in (comparison.before, comparison.after)):
        yield "Both runs are certified, and each one's own report lists the conditions."


def _timed(comparison: Comparison) -> pd.DataFrame:
    """The prices, with their times if those are the same in both runs."""
    old, new = (each.overview.timed(comparison.prices) for each in (comparison.before, comparison.after))
    return new if old.equals(new) else comparison.prices


def _gains(people: pd.DataFrame, scenario: Scenario) -> list[Figure]:
    moved = people[people["change"].abs() > 0]
    if moved.empty:
        return []
    caption = "Winners are to the right of zero. Those whose gain is as before are left out."
    change = moved["change"].rename("change in gain")
    people, population = moved["count"], moved["population"]
    return [charts.histogram("The change in gain", caption, change, people, population, scenario, signed=True)]


def _prices(changed: pd.DataFrame, scenario: Scenario) -> list[Figure]:
    largest = changed.head(_MOST_BARS)
    if largest.empty:
        return []
    kind, labels = largest["kind"].iloc[0], charts.price_labels(largest, scenario)
    sides = pd.CategoricalDtype(["before", "after"])
    data = pd.concat(
        pd.DataFrame({kind: labels, "run": side, "price": largest[f"price_{side}"]}) for side in sides.categories
    ).astype({"run": sides})
    return [draw(Chart("The biggest changes in price", "", "bar", data, kind, "price", by="run"), scenario=scenario)]
