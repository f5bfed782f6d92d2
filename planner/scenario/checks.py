"""What every certifier uses to turn its findings into checks, and to read figures that it cannot trust."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from planner.scenario.errors import listing
from planner.scenario.result import Check


def worst(name: str, claim: str, excess: ArrayLike, tolerance: float, describe: Callable[[int], str]) -> Check:
    """A check that no element of `excess` is positive, describing the largest if one is. NaN counts as infinite."""
    amounts = np.nan_to_num(np.ravel(excess).astype(float), nan=np.inf)
    violation = float(amounts.max(initial=0.0))
    return Check(name, claim, violation, tolerance, describe(int(amounts.argmax())) if violation > tolerance else "")


def no_problems(name: str, claim: str, problems: Iterable[str], proved: bool = True, remark: str = "") -> Check:
    """A check whose violation is the number of problems. The remark is shown if there are none."""
    found = list(problems)
    return Check(name, claim, len(found), 0, f"{listing(found, 3)}." if found else remark, proved)


def number(value: Any) -> float:
    """A stated figure; NaN if it is missing or anything else."""
    is_number = pd.api.types.is_number(value) and not pd.api.types.is_bool(value) and abs(value) < 1e300
    return float(value) if is_number else math.nan


def welfare_status(summary: Mapping[str, Any], welfare: float, gap: float, tolerance: float) -> Check:
    status, bound = summary.get("status"), number(summary.get("bound"))
    beyond_gap = bound - welfare - gap * abs(bound)
    agrees = beyond_gap <= tolerance if status == "optimal" else status == "feasible" and beyond_gap > 0
    problems = [] if agrees else [f"the status is {status!r} with a bound of {bound:.12g}"]
    return no_problems("status", "The status is optimal exactly if the objective is within gap of the bound.", problems)
