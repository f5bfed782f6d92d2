"""What markets give back: results, certificates, and findings in plain words."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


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
    """The checks made on a result. It is true when all of them passed."""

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

    def table(self) -> pd.DataFrame:
        rows = [(c.name, c.claim, c.passed, c.proved, c.violation, c.tolerance, c.detail) for c in self.checks]
        return pd.DataFrame(rows, columns=["check", "claim", "passed", "proved", "violation", "tolerance", "detail"])


@dataclass(frozen=True, eq=False)
class Result:
    """A market's answer. Tables and summary keys are also attributes: `result.people`, `result.objective`.

    Summary values are plain numbers, text, booleans, None, or flat lists of one of these. Only `settings` and
    `seconds` are mappings. `notes` lists what the reader must know, in sentences.
    """

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]

    def __getattr__(self, name: str) -> Any:
        for part in ("tables", "summary"):
            if name in self.__dict__.get(part, ()):
                return self.__dict__[part][name]
        raise AttributeError(name)

    def __repr__(self) -> str:
        facts = ", ".join(f"{key}={self.summary.get(key)!r}" for key in ("model", "status", "objective", "certified"))
        return f"<Result {facts}>"


@dataclass(frozen=True)
class Findings:
    """Something to tell the user: sentences and titled tables for people, and `facts` for `--json`."""

    sentences: tuple[str, ...]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)


def welfare_in_words(result: Result) -> str:
    """A sentence with a result's welfare, and how near to the best that is proved to be."""
    welfare, bound = result.summary["objective"], result.summary["bound"]
    if bound <= welfare:
        return f"Welfare is {welfare:,.2f}, the best possible."
    gap = 100 * (bound - welfare) / bound
    return f"Welfare is {welfare:,.2f}, within {gap:.2g}% of the best possible (at most {bound:,.2f})."
