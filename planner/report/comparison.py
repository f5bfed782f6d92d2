"""What changed between two runs: totals, settings, who wins and loses, and prices."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from planner.report.answer import Answer
from planner.report.cells import exactly, records
from planner.report.style import Style
from planner.report.totals import totals, unit_of_total, without_blank_columns
from planner.scenario.errors import Fault, InputError, counted
from planner.scenario.labels import caveats_of, label_names
from planner.scenario.result import Findings
from planner.scenario.scenario import Scenario
from planner.scenario.wording import MONEY, Money, with_units

_MOST_ROWS = 8
_PRICE_KEY = ["kind", "id", "period", "population"]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Changes from `before` to `after`.

    `people` has a row for each bid in either, the biggest winner first. Its amounts are per person, with 0 for staying
    home, and its `change` is that of the gain: empty for a bid that only one run has. `prices` has a row for each price
    or load that changed.
    """

    before: Answer
    after: Answer
    totals: pd.DataFrame
    settings: pd.DataFrame
    people: pd.DataFrame
    prices: pd.DataFrame

    @property
    def winners(self) -> pd.DataFrame:
        return self.people[self.people["change"] > 0]

    @property
    def losers(self) -> pd.DataFrame:
        return self.people[self.people["change"] < 0].sort_values("change", kind="stable")

    @property
    def changed_prices(self) -> pd.DataFrame:
        return self.prices[self.prices["change"] != 0]

    @property
    def money(self) -> Money:
        """Money has a unit only if the runs do not name different ones."""
        named = {Money.of(answer.scenario) for answer in (self.before, self.after)} - {Money()}
        return named.pop() if len(named) == 1 else Money()

    @property
    def scenario(self) -> Scenario:
        """What names the places, links and money of both runs."""
        scenario = self.after.scenario
        return replace(scenario, settings={**scenario.settings, "currency": self.money.currency})

    @property
    def caveats(self) -> list[str]:
        """Those of both runs. One that only one of them has says which."""
        old, new = (caveats_of(answer.scenario) for answer in (self.before, self.after))
        own = [(self.before, old, new), (self.after, new, old)]
        return [
            *(caveat for caveat in old if caveat in new),
            *(f"{answer.label}: {caveat}" for answer, mine, other in own for caveat in mine if caveat not in other),
        ]

    def by_population(self) -> pd.DataFrame:
        both = self.people.dropna(subset="change")
        count, change = both["count"], both["change"]
        parts = {"people": count, "winners": count * (change > 0), "losers": count * (change < 0)}
        sums = pd.DataFrame({**parts, "total change": count * change}).groupby(both["population"]).sum()
        sums["mean change"] = sums["total change"] / sums["people"]
        return sums.sort_values("people", ascending=False, kind="stable").reset_index()

    def findings(self, most_rows: int = _MOST_ROWS) -> Findings:
        shown = ["id", "gain_before", "gain_after", "change", "payment_before", "payment_after"]
        populations = self.by_population()
        tables = {
            "Totals": self.totals.assign(total=list(map(self._heading, self.totals["total"]))),
            "Settings that differ": self.settings.map(exactly),
            "By population": populations.head(most_rows if len(populations) > 1 else 0),
            "The biggest winners": self.winners[shown].head(most_rows),
            "The biggest losers": self.losers[shown].head(most_rows),
            "The biggest changes in price": without_blank_columns(self.changed_prices.head(most_rows)),
        }
        changes = dict.fromkeys(("change", "total change", "mean change"), MONEY)
        tables |= {title: with_units(tables[title], changes) for title in list(tables)[2:]}
        return Findings(tuple(self._sentences()), {title: table for title, table in tables.items() if len(table)})

    def facts(self) -> dict[str, Any]:
        """Everything that changed, for JSON."""
        return {
            "before": _run_facts(self.before),
            "after": _run_facts(self.after),
            "notes": list(self._sentences()),
            "caveats": self.caveats,
            "totals": records(self.totals),
            "settings": records(self.settings),
            "winners": records(self.winners),
            "losers": records(self.losers),
            "only_before": self._only_in("before")["id"].tolist(),
            "only_after": self._only_in("after")["id"].tolist(),
            "prices": records(self.prices),
        }

    def _heading(self, total: str) -> str:
        return Style(self.scenario).heading(total, unit_of_total(self.after, total))

    def _only_in(self, side: str) -> pd.DataFrame:
        return self.people[self.people["change"].isna() & self.people[f"gain_{side}"].notna()]

    def _sentences(self) -> Iterator[str]:
        yield f"From {self.before.label} to {self.after.label}, {self._objective_change()}."
        same = self.people["count"][self.people["change"] == 0].sum()
        yield (
            f"Better off: {_amounts(self.winners, self.money)}. Worse off: {_amounts(self.losers, self.money)}. "
            f"As before: {counted(same, 'person')}."
        )
        if (revenue := self.totals["change"][self.totals["total"] == "revenue"].dropna()).any():
            change = revenue.iloc[0]
            yield (
                f"That is after paying. Revenue {'rises' if change > 0 else 'falls'} by {self.money(abs(change))}, "
                "which is not counted as shared among them."
            )
        for side, answer in (("before", self.before), ("after", self.after)):
            if only := self._only_in(side)["count"].sum():
                yield f"Only in {answer.label}, and so not compared: {counted(only, 'person')}."
        if len(named := {Money.of(each.scenario).currency for each in (self.before, self.after)} - {""}) > 1:
            yield f"The runs are in different currencies ({' and '.join(sorted(named))}), and nothing was converted."
        rose, fell = (self.prices["change"] > 0).sum(), (self.prices["change"] < 0).sum()
        yield f"{counted(rose, 'price')} rose and {fell:,} fell." if rose or fell else "No price changed."
        for answer in (self.before, self.after):
            if answer.result.summary["status"] not in ("optimal", "equilibrium"):
                yield f"{answer.label} is not proved optimal, so some changes may come from where its search stopped."
            if answer.result.summary.get("equilibrium", True) is not True:
                yield f"{answer.label} is not an equilibrium, so its prices alone would not hold its plan in place."

    def _objective_change(self) -> str:
        name, before, after, change = self.totals.iloc[0]
        if pd.isna(change):
            return f"{name} cannot be compared, as a run has no plan"
        if not change:
            return f"{name} stays at {self.money(after)}"
        moves = f"{name} {'rises' if change > 0 else 'falls'} by {self.money(abs(change))}"
        divisible = self.after.market.divisible  # There welfare has no natural zero, so only its change means anything.
        return moves if divisible else f"{moves}, from {self.money(before)} to {self.money(after)}"


def compare(before: Answer, after: Answer) -> Comparison:
    if before.market is not after.market:
        problem = f"{before.label} is a {before.market.name} market and {after.label} a {after.market.name} one"
        raise InputError(Fault("", problem, "Compare two runs of the same market."))
    tables = _totals(before, after), _settings(before, after), _people(before, after), _prices(before, after)
    return Comparison(before, after, *tables)


def _totals(before: Answer, after: Answer) -> pd.DataFrame:
    old, new = totals(before), totals(after)
    for own, other, answer in ((old, new, before), (new, old, after)):  # A run's totals leave out money that is zero.
        own |= {name: 0.0 for name in other if name not in own and answer.result.summary.get(name) == 0}
    rows = []
    for name in sorted(old | new, key=lambda name: name != after.overview.objective):
        a, b = old.get(name), new.get(name)
        change = None if a is None or b is None else (b - a) * (abs(b - a) > _noise(before, after))
        rows.append((name, a, b, change))
    return pd.DataFrame(rows, columns=["total", "before", "after", "change"], dtype=object)


def _settings(before: Answer, after: Answer) -> pd.DataFrame:
    old, new = (
        summary["settings"] | {end: summary.get(end) for end in ("origin", "destination")}
        for summary in (before.result.summary, after.result.summary)
    )
    rows = [(key, old.get(key), new.get(key)) for key in old | new if key not in label_names(after.market.name)]
    rows = [row for row in rows if row[1] != row[2]]
    return pd.DataFrame(rows, columns=["setting", "before", "after"], dtype=object)


def _people(before: Answer, after: Answer) -> pd.DataFrame:
    both = _per_person(before).merge(_per_person(after), on="id", how="outer", suffixes=("_before", "_after"))
    both = both.assign(
        population=both["population_after"].fillna(both["population_before"]),
        count=both["count_after"].fillna(both["count_before"]).astype(_kind(before, after)),
        change=_difference(both["gain_before"], both["gain_after"], _noise(before, after)),
    )
    paired = [f"{name}_{side}" for name in ("gain", "payment", "travelling") for side in ("before", "after")]
    ranked = both.sort_values("change", ascending=False, kind="stable", ignore_index=True)
    return ranked[["id", "population", "count", "change", *paired]]


def _per_person(answer: Answer) -> pd.DataFrame:
    people = answer.overview.people
    share = (people["travelling"] / people["count"]).fillna(0.0)
    amounts = {name: (people[name] * share).fillna(0.0) for name in ("gain", "payment")}
    return people.assign(**amounts, travelling=people["travelling"].astype("Int64" if _kind(answer) is int else float))


def _prices(before: Answer, after: Answer) -> pd.DataFrame:
    old, new = (answer.overview.prices.astype({"period": "Int64", "id": "str"}) for answer in (before, after))
    both = old.merge(new, on=_PRICE_KEY, how="outer", suffixes=("_before", "_after"))
    prices, loads = ["price_before", "price_after"], ["load_before", "load_after"]
    both[prices], both[loads] = (
        both[prices].astype(float).fillna(0.0),
        both[loads].fillna(0).astype(_kind(before, after)),
    )
    both["change"] = _difference(both["price_before"], both["price_after"], _noise(before, after))
    changed = both[(both["change"] != 0) | ((both["load_before"] - both["load_after"]).abs() >= 0.5)]
    ranked = changed.sort_values("change", key=np.abs, ascending=False, kind="stable", ignore_index=True)
    return ranked[[*_PRICE_KEY, *prices, "change", *loads]]


def _difference(before: pd.Series, after: pd.Series, noise: float) -> pd.Series:
    change = after - before
    return change.mask(change.abs() <= noise, 0.0)


def _noise(*answers: Answer) -> float:
    return max(answer.overview.noise for answer in answers)


def _kind(*answers: Answer) -> type:
    """What people and vehicles are counted in: whole numbers, unless the market splits them."""
    return float if any(answer.market.divisible for answer in answers) else int


def _amounts(people: pd.DataFrame, money: Money) -> str:
    if people.empty:
        return "nobody"
    total = abs(people["count"] @ people["change"])
    return f"{counted(people['count'].sum(), 'person')}, by {money(total)} in all"


def _run_facts(answer: Answer) -> dict[str, Any]:
    state = {"stale": answer.stale, "input_gone": answer.input_gone}
    return {"scenario": answer.scenario.name, "run": answer.run, **state, **answer.result.summary}
