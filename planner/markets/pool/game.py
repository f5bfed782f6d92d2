"""The co-travellers' game as arrays: the people, the groups that they may form, and what each costs."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from planner.markets.pool.sets import NOBODY, Seats, find, sizes
from planner.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Level:
    """The groups of one size. `parts[k, mask]` is the group of those members of `groups[k]` whose places are the set
    bits of `mask`, or -1 if they are not one."""

    size: int
    groups: np.ndarray
    parts: np.ndarray

    @property
    def everyone(self) -> int:
        return 2**self.size - 1

    def places(self, mask: int) -> list[int]:
        return [place for place in range(self.size) if mask >> place & 1]


@dataclass(frozen=True, eq=False)
class Game:
    """People are numbered as in the bids. A matching is an array of group numbers that holds each person once.

    Shares are matrices shaped like `members`. Two that differ by no more than `tolerance` are a tie.
    """

    ids: pd.Index
    rows: np.ndarray  # Each group's row in the scenario's table.
    members: np.ndarray
    cost: np.ndarray
    implied: np.ndarray
    tolerance: float

    @classmethod
    def from_scenario(cls, scenario: Scenario) -> "Game":
        """A group that names someone who is not among the bids is left out."""
        ids, groups = pd.Index(scenario.tables["bids"]["id"]), scenario.tables["groups"]
        seats = Seats.from_text(groups["members"])
        members = seats.matrix(ids.get_indexer(seats.ids))
        rows = np.flatnonzero(sizes(members) == seats.size)
        cost, implied = groups["cost"].to_numpy(dtype=float), groups["implied"].to_numpy(dtype=bool, na_value=False)
        return cls(ids, rows, members[rows], cost[rows], implied[rows], tie_tolerance(scenario))

    @cached_property
    def size(self) -> np.ndarray:
        return sizes(self.members)

    @cached_property
    def seated(self) -> np.ndarray:
        """Which cells of `members` hold a person."""
        return self.members != NOBODY

    @cached_property
    def alone(self) -> np.ndarray:
        """Each person's group of one, which is also the matching in which nobody shares."""
        return find(self.members, np.arange(len(self.ids))[:, None])

    @cached_property
    def saving(self) -> np.ndarray:
        """How much less each group costs than its members would alone."""
        return self.total(self.cost[self.alone]) - self.cost

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """A level for each size of two or more."""
        return tuple(self._level(int(size)) for size in np.unique(self.size[self.size > 1]))

    def counts(self) -> dict[str, Any]:
        """How many groups of each size are feasible in their own right, and how many more are implied."""
        by_size = np.bincount(self.size[~self.implied])[1:]
        return {"groups_by_size": by_size.tolist(), "implied_groups": int(self.implied.sum())}

    def parts(self, group: int) -> np.ndarray:
        """One group's row of its level's `parts`."""
        for level in self.levels:
            if level.size == self.size[group]:
                return level.parts[np.searchsorted(level.groups, group)]
        return np.array([-1, group])

    def total(self, by_person: np.ndarray) -> np.ndarray:
        """The sum of these values over each group's members."""
        return np.where(self.seated, by_person[self.members], 0.0).sum(axis=1)

    def by_person(self, matching: np.ndarray, by_seat: np.ndarray) -> np.ndarray:
        """Each person's value in a matching, from values with a row for each of its groups."""
        seated = self.seated[matching]
        values = np.empty(len(self.ids), dtype=by_seat.dtype)
        values[self.members[matching][seated]] = np.broadcast_to(by_seat, seated.shape)[seated]
        return values

    def _level(self, size: int) -> Level:
        groups = np.flatnonzero(self.size == size)
        parts = np.full((len(groups), 2**size), -1, dtype=np.int32)
        parts[:, -1] = groups
        for count in range(1, size):
            places = np.array(list(combinations(range(size), count)))
            subsets = self.members[groups][:, places].reshape(-1, count)
            parts[:, (1 << places).sum(axis=1)] = find(self.members, subsets).reshape(len(groups), -1)
        return Level(size, groups, parts)


def tie_tolerance(scenario: Scenario) -> float:
    """Far below any real difference between shares, and above rounding even where one cost is made huge."""
    costs = [scenario.tables[name]["cost"].to_numpy() for name in ("groups", "shares") if name in scenario.tables]
    amounts = np.abs(np.concatenate(costs))
    return float(1e-9 * np.quantile(amounts, 0.1, method="lower") + 1e-14 * amounts.max()) if len(amounts) else 0.0
