"""What the solver decides, before it is laid out as tables."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Outcome:
    riders: np.ndarray  # By option.
    bound: float
    equilibrium: bool | None
    utility: np.ndarray  # By bid.
    rival_surplus: np.ndarray  # By route: the most that a coalition which counts could leave its vehicle.
    totals: Mapping[str, float]  # The most that riders, and operators, can get in the core.
    coalitions: Mapping[tuple[tuple[int, int], ...], float]  # Weights, by the coalition's options and their riders.
    ranges: np.ndarray | None  # A row of least and a row of greatest utilities, by bid.
    settled: bool  # Whether the split is the one asked for, and not just some stable one.
    notes: tuple[str, ...]
