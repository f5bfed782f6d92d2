"""What markets give back: results, certificates, and findings in plain words."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from planner.scenario.display import as_html, brief, contents
from planner.scenario.wording import Money, at_most_percent


@dataclass(frozen=True)
class Check:
    """One condition, recomputed from its definition, with its largest violation and who is involved in it."""

    name: str
    claim: str
    violation: float
    tolerance: float
    detail: str = ""
    proved: bool = True  # False where the claim rests on the solver's bound or on a sample.

    @property
    def passed(self) -> bool:
        return bool(self.violation <= self.tolerance)

    def __str__(self) -> str:
        if self.passed:
            return self.claim
        return f"Not true: {self.claim.rstrip('.')} (off by {self.violation:.6g}). {self.detail}".strip()


@dataclass(frozen=True)
class Certificate:
    """The checks made on a result. It is true when all of them passed. Printed, it names who would deviate.

    Attributes:
        certified: Whether every check passed.
        checks: Each with its `claim`, `passed`, and `proved`, which is false if it rests on the solver or a sample.
        failures: The checks that did not pass.

    Examples:
        >>> town = planner.example("tolls")
        >>> planner.verify(town, planner.solve(town))
        <Certificate: all ... checks passed>
    """

    checks: tuple[Check, ...]

    @property
    def failures(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if not check.passed)

    @property
    def certified(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.certified

    def __str__(self) -> str:
        return "\n".join(map(str, self.failures or self.checks))

    def __repr__(self) -> str:
        return f"<Certificate: {self._tally()}>"

    def _repr_html_(self) -> str:
        failed = [str(check) for check in self.failures]
        return as_html(f"Certificate: {self._tally()}", failed, {"": self.table()[["claim", "passed", "proved"]]})

    def _tally(self) -> str:
        failed, made = len(self.failures), len(self.checks)
        return f"{failed} of {made} checks failed" if failed else f"all {made} checks passed"

    def table(self) -> pd.DataFrame:
        """A row for each check, as in certificate.csv.

        Examples:
            >>> town = planner.example("tolls")
            >>> bool(planner.verify(town, planner.solve(town)).table()["passed"].all())
            True
        """
        rows = [(c.name, c.claim, c.passed, c.proved, c.violation, c.tolerance, c.detail) for c in self.checks]
        return pd.DataFrame(rows, columns=["check", "claim", "passed", "proved", "violation", "tolerance", "detail"])


@dataclass(frozen=True, eq=False)
class Result:
    """A market's answer. Tables and summary keys are also attributes: `result.people`, `result.objective`.

    Attributes:
        summary: What summary.json holds: plain numbers, text, booleans, None, or flat lists of one of these. Only
            `settings` and `seconds` are mappings. `notes` lists what the reader must know, in sentences.
        tables: DataFrames by name, with the columns of the market's reference page.

    Examples:
        >>> result = planner.solve(planner.example("tolls"))
        >>> result
        <Result model='tolls', status='optimal', objective=334.14, certified=True>
        >>> len(result.people)
        18
    """

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]

    def __getattr__(self, name: str) -> Any:
        for part in ("tables", "summary"):
            if name in self.__dict__.get(part, ()):
                return self.__dict__[part][name]
        raise AttributeError(name)

    def __repr__(self) -> str:
        return f"<Result {self._facts()}>"

    def _repr_html_(self) -> str:
        return as_html("Result", [self._facts(), *(self.summary.get("notes") or ())], {"": contents(self.tables)})

    def _facts(self) -> str:
        keys = ("model", "status", "objective", "certified")
        return ", ".join(f"{key}={brief(self.summary.get(key))}" for key in keys)


@dataclass(frozen=True)
class Findings:
    """Something to tell the user: sentences and titled tables for people, and `facts` for `--json`."""

    sentences: tuple[str, ...]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)


def welfare_in_words(result: Result, money: Money | None = None) -> str:
    """A sentence with a result's welfare, and how near to the best that is proved to be."""
    welfare, bound, money = result.summary["objective"], result.summary["bound"], money or Money()
    if bound <= welfare:
        return f"Welfare is {money(welfare)}, the best possible."
    gap = at_most_percent((bound - welfare) / (abs(bound) or abs(welfare)))
    most = f" (at most {money(bound)})" * (money(bound) != money(welfare))
    return f"Welfare is {money(welfare)}, within {gap} of the best possible{most}."
