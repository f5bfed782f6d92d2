"""What an importer hands back: a scenario, and an account of how it differs from its source."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from planner.files.subfolders import subfolders
from planner.importers.usage import Usage, file_key
from planner.pipeline.plausibility import doubts
from planner.scenario.errors import counted, listing
from planner.scenario.scenario import Scenario

USUAL_TRIP_MINUTES = (0.2, 180.0)
MOST_DROPPED = 0.1
OPENING = "Imported from"
MADE_UP_CURRENCY = "USD"
TIME_VALUES, TRIP_VALUES, DISCOMFORT = "values of time", "what trips are worth", "how much people mind sharing"
_IN_WORDS = {"time_value": TIME_VALUES, "wait_value": TIME_VALUES, "trip_value": TRIP_VALUES}


@dataclass
class Account:
    """Sentences, without their full stops, under the headings that they are printed with."""

    source: str
    kept: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    made_up: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    usage: Usage = field(default_factory=Usage)
    caveats: list[str] = field(default_factory=list)  # For whoever reads a report, beside what was made up.
    currency: str | None = None
    demand_scale: float = 1.0
    _invented: dict[str, str] = field(default_factory=dict)
    _totals: dict[str, float] = field(default_factory=dict)
    _lost: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def offer(self, paths: Iterable[Path], member: str | None = None) -> None:
        """Record the source's files, or a `member` of a zip. Those that are never opened are listed as not used."""
        self.usage.offered |= {file_key(path, member): member or path.name for path in paths}

    def offer_subfolders(self, source: Path) -> None:
        """Record the folders inside the source, if it is a folder itself."""
        self.usage.below[source] = subfolders(source)

    def opened(self, path: Path, member: str | None = None) -> None:
        self.usage.opened |= {file_key(path), file_key(path, member)}

    def know(self, meanings: Mapping[str, str] | None = None, harmless: Iterable[str] = (), only_in: str = "") -> None:
        """Name the columns and files that the format gives a meaning, and those that could change nothing.

        One with a meaning earns a warning if it is not used. * stands for any text. With `only_in`, the meanings hold
        for the table of that name alone.
        """
        self.usage.meanings.setdefault(only_in, {}).update(meanings or {})
        self.usage.harmless += harmless

    def invent(self, what: str, how: str) -> None:
        """Record `how` something was made up. `what` names it in a few words for the caveats, unless it is empty."""
        self.made_up.append(how)
        self._invented[how] = what

    def sampled(self, kept: float, total: float, noun: str, effect: str = "") -> None:
        """Record that the scenario has only so many of the source's trips, and any `effect` of that on the answer."""
        self.demand_scale = float(f"{self.demand_scale * total / kept:.6g}")
        if round(kept) != round(total):
            which = f"This is a sample: {kept:,.0f} of" if kept < total else f"These {kept:,.0f} are drawn from only"
            self.caveats.append(f"{which} {counted(round(total), noun)}{f'. {effect}' * bool(effect)}")

    def labels(self) -> dict[str, object]:
        """The settings that carry this account's gist to every output."""
        named = list(dict.fromkeys(self._invented[how] for how in self.made_up if how in self._invented))
        what = "; ".join(filter(None, named))
        invented = [f"Made up, not measured: {what}. Until those are replaced, the results are only an illustration"]
        others = [f"Made up: {how}" for how in self.made_up if how not in self._invented]
        lost = [f"The import left out {share}" for share in self._large_losses()]
        sentences = [*invented * bool(what), *others, *self.caveats, *lost, f"{OPENING} {self.source}"]
        caveats = [f"{sentence}." for sentence in sentences]
        return {"currency": self.currency, "caveats": caveats, "demand_scale": self.demand_scale}

    def total(self, noun: str, amount: float) -> None:
        """Record how many of these the source has, so that dropping over a tenth of them earns a warning."""
        self._totals[noun] = amount

    def lose(self, noun: str, amount: float) -> None:
        """Count these as dropped."""
        self._lost[noun] += amount

    def lost(self, noun: str) -> float:
        return self._lost[noun]

    def drop(self, noun: str, names: Iterable[object], why: str, expected: bool = False) -> None:
        """Record that these things were left out, if there are any. `expected` ones, as by an option, are no loss."""
        listed = list(names)
        if said := _some(noun, listed, why):
            self.dropped.append(said)
            self.lose(noun, 0 if expected else len(listed))

    def without(self, table: pd.DataFrame, unwanted: pd.Series | np.ndarray, noun: str, why: str) -> pd.DataFrame:
        """The table less its unwanted rows, which are recorded by their index."""
        self._totals.setdefault(noun, len(table) + self._lost[noun])
        self.drop(noun, table.index[unwanted], why)
        return table[~unwanted]

    def close(self, doubted: Iterable[str] = ()) -> None:
        """Add what follows from all that was read and dropped, and what is `doubted` in the scenario."""
        self.unused = list(self.usage.unused())
        found = [*self.usage.warnings(), *doubted]
        found += [f"Over a tenth was dropped: {share}. The account says why" for share in self._large_losses()]
        self.warnings += [warning for warning in found if warning not in self.warnings]

    def _large_losses(self) -> Iterator[str]:
        for noun, total in self._totals.items():
            if (lost := self._lost[noun]) > MOST_DROPPED * total > 0:
                yield f"{lost:,.0f} of {counted(total, noun)} ({lost / total:.0%})"

    def assume(self, noun: str, names: Iterable[object], what: str) -> None:
        """Record what was assumed about these things, if there are any."""
        if said := _some(noun, names, what):
            self.assumed.append(said)

    def fill_in(self, given: pd.DataFrame, noun: str, rules: Mapping[str, str]) -> None:
        """Record the rule by which each of these columns was made up, for the rows that do not give it."""
        for column, rule in rules.items():
            if blank := int(given[column].isna().sum()):
                where = "" if blank == len(given) else f" for {counted(blank, noun)} without one"
                self.invent(_IN_WORDS.get(column, column), f"{column} is {rule}{where}")

    def judge_trip_times(self, minutes: np.ndarray) -> None:
        """State the median trip, which shows at a glance whether the units were read rightly."""
        median = float(np.median(minutes))
        self.kept.append(f"The median trip takes {median:,.1f} minutes by its quickest route")
        if not USUAL_TRIP_MINUTES[0] <= median <= USUAL_TRIP_MINUTES[1]:
            self.warnings.append(f"The median trip takes {median:,.4g} minutes. Check the units that were assumed")

    def lines(self) -> list[str]:
        """Everything but the warnings, as lines of text."""
        sections = {"Kept": self.kept, "Dropped": self.dropped, "Assumed": self.assumed, "Made up": self.made_up}
        sections["Not used"] = self.unused
        lines = [f"{OPENING} {self.source}"]
        for heading, sentences in sections.items():
            if sentences:
                lines += [f"{heading}:", *(f"- {sentence}" for sentence in sentences)]
        return lines

    def remarks(self) -> list[str]:
        """The whole account, for the comments of scenario.toml."""
        return self.lines() + [f"Warning: {warning}" for warning in self.warnings]


@dataclass(frozen=True)
class Imported:
    scenario: Scenario
    account: Account

    def __post_init__(self) -> None:
        self.account.close(doubt.removesuffix(".") for doubt in doubts(self.scenario))
        settings = {**self.scenario.settings, **self.account.labels()}
        object.__setattr__(self, "scenario", replace(self.scenario, settings=settings))


def between(low: float, high: float) -> str:
    return f"{low:g} to {high:g}"


def _some(noun: str, names: Iterable[object], what: str) -> str:
    listed = list(names)
    which, colon, outcome = what.partition(": ")
    return f"{counted(len(listed), noun)} {which} ({listing(listed, 3)}){colon}{outcome}" if listed else ""
