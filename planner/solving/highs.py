"""Integer programs for certifiers, solved by HiGHS so that a fault in CBC cannot vouch for itself."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from planner.scenario.checks import Range
from planner.solving.c_runtime import muted
from planner.solving.deadline import Deadline
from planner.solving.tolerances import ZERO

Rows = tuple[Any, np.ndarray]  # A sparse matrix, and its right-hand side.
_TYPICAL = 100.0  # HiGHS's tolerances are absolute, so it sees values of about this size.
_MARGIN = 1e-4  # For the error in a reduced cost, at that size.
_INFEASIBLE = 2


def maximise(
    values: np.ndarray,
    deadline: Deadline,
    *,
    at_most: Rows | None = None,
    equal: Rows | None = None,
    upper: ArrayLike = np.inf,
    branch_on: ArrayLike = True,
    level: float = -np.inf,
    unit: float = 1.0,
    nodes: int | None = None,
) -> Range:
    """The most value over whole variables from 0 to `upper`, as far as the deadline and `nodes` let it be known.

    Solutions worth less than `level` are not looked for, so the range's top is never below it. Variables that are not
    in `branch_on` must be able to be whole, at no loss, whenever those are; with none, this is the relaxation.
    `unit` is a typical value.
    """
    from scipy.optimize import OptimizeWarning, linprog  # Slow to import, and seldom needed.

    scale, size = unit / _TYPICAL, len(values)
    most, whole = np.broadcast_to(np.asarray(upper, dtype=float), size), np.broadcast_to(branch_on, size)
    (below, limits), (exactly, totals) = (
        (csc_array((0, size)), np.zeros(0)) if rows is None else (csc_array(rows[0]), rows[1])
        for rows in (at_most, equal)
    )

    def solve(kept: np.ndarray, integrality: np.ndarray | None) -> Any:
        rows, bounds = (below[:, kept], limits, exactly[:, kept], totals), np.c_[np.zeros(len(kept)), most[kept]]
        options = {"time_limit": deadline.remaining, "mip_rel_gap": 0.0, "mip_max_nodes": nodes}
        if integrality is not None and not integrality.all():
            options["presolve"] = False  # On some mixed programs that of HiGHS 1.12 never ends, nor looks at the clock.
        if integrality is not None and level > -np.inf:
            options["objective_bound"] = _MARGIN - level / scale  # A cutoff. SciPy passes it on, with a warning.
        with muted(), warnings.catch_warnings():
            warnings.simplefilter("ignore", OptimizeWarning)
            return linprog(-values[kept] / scale, *rows, bounds, integrality=integrality, options=options)

    def found(kept: np.ndarray, point: np.ndarray, bound: float) -> Range:
        solution = np.bincount(kept, point, size)
        value = float(values @ solution)
        return Range(value, max(value, bound, level), solution)

    if not size:
        feasible = (limits >= 0).all() and not totals.any()
        return Range(0.0, max(0.0, level), np.zeros(0)) if feasible else Range(high=level)
    everything = np.arange(size)
    root = solve(everything, None)
    if root.status:
        return Range(high=level if root.status == _INFEASIBLE else np.inf)
    if -root.fun < level / scale - _MARGIN:
        return Range(high=level)
    if np.abs(root.x - root.x.round()).max() < ZERO:
        return found(everything, root.x.round(), -np.inf)
    if not whole.any():
        return found(everything, root.x, -np.inf)
    kept = everything[-root.fun - root.lower.marginals >= level / scale - _MARGIN]  # Reduced-cost fixing.
    answer = solve(kept, whole[kept])
    if answer.x is None:
        return Range(high=level if answer.status == _INFEASIBLE else max(level, -root.fun * scale))
    point = np.where(whole[kept], answer.x.round(), answer.x)
    return found(kept, point, min(-answer.mip_dual_bound, -root.fun) * scale if answer.status else -np.inf)
