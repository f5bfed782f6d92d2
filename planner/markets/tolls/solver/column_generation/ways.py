"""Ways, each a route and a departure for one OD pair, and trips on them: arrays, where objects would be too many."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from planner.markets.tolls.solver.column_generation.cars import Car, Ride
from planner.markets.tolls.solver.column_generation.od_pairs import ODPairs
from planner.markets.tolls.solver.column_generation.routes import ParetoRoutes
from planner.solving.arrays import spans


class Groups(NamedTuple):
    """Trips."""

    way: np.ndarray  # By trip.
    members: csr_array  # By [trip, person].


def rows_of_ones(lengths: np.ndarray, columns: np.ndarray, width: int) -> csr_array:
    """A matrix whose rows have these many ones, in these columns end to end. Their order is kept."""
    starts = np.r_[0, np.cumsum(lengths)].astype(np.int32)
    return csr_array((np.ones(len(columns), np.int8), columns.astype(np.int32), starts), (len(lengths), width))


def fingerprints(matrix: csr_array, salt: np.ndarray) -> np.ndarray:
    """A number by row, which other columns or another `salt` change. No row is empty."""
    if not len(salt):
        return np.zeros(0, dtype=np.uint64)
    codes = np.random.default_rng(0).integers(2**64, size=matrix.shape[1] + 1, dtype=np.uint64)
    return np.add.reduceat(codes[matrix.indices], matrix.indptr[:-1]) + salt.astype(np.uint64) * (codes[-1] | 1)


def first_seen(known: np.ndarray, given: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the new ones among the given keys first come, and each given key's place once those follow the known."""
    _, first, same = np.unique(np.r_[known, given], return_index=True, return_inverse=True)
    new = first >= len(known)
    place = np.where(new, len(known) + new.cumsum() - 1, first)
    return first[new] - len(known), place[same[len(known) :]]


class Ways:
    """Every way that was added, once."""

    def __init__(self, pairs: ODPairs) -> None:
        self.pairs, self._keys = pairs, np.zeros(0, dtype=np.uint64)
        self.pair, self.minutes, self.departure = np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0, dtype=np.int64)
        self.cells = rows_of_ones(self.pair, self.pair, len(pairs.capacity))  # By [way, link-period], as driven.

    def __len__(self) -> int:
        return len(self.pair)

    def of_offers(self, pareto: ParetoRoutes, chosen: np.ndarray) -> np.ndarray:
        """The number of each chosen offer's way."""
        (chosen, same), offers = np.unique(chosen, return_inverse=True), pareto.offers
        length = pareto.length[chosen]
        cells = rows_of_ones(length, pareto.cells[spans(pareto.first[chosen], length)[1]], self.cells.shape[1])
        return self._add(offers.pair[chosen], offers.minutes[chosen], offers.departure[chosen], cells)[same]

    def _add(self, pair: np.ndarray, minutes: np.ndarray, departure: np.ndarray, cells: csr_array) -> np.ndarray:
        keys = fingerprints(cells, pair)
        new, numbers = first_seen(self._keys, keys)
        self._keys, self.pair = np.r_[self._keys, keys[new]], np.r_[self.pair, pair[new]]
        self.minutes, self.departure = np.r_[self.minutes, minutes[new]], np.r_[self.departure, departure[new]]
        self.cells = vstack([self.cells, cells[new]], format="csr")
        return numbers

    def values(self, groups: Groups) -> np.ndarray:
        """What each trip is worth."""
        size = np.diff(groups.members.indptr)
        trip = np.repeat(np.arange(len(size)), size)
        way = groups.way[trip]
        each = self.pairs.net_value(groups.members.indices, size[trip], self.minutes[way], self.departure[way])
        return np.bincount(trip, each, len(size)).astype(float)

    def cars(self, groups: Groups) -> list[Car]:
        used, same = np.unique(groups.way, return_inverse=True)
        cells = self.cells[used]
        links, people = (cells.indices // self.pairs.model.entry_periods).tolist(), groups.members.sorted_indices()
        routes = [tuple(links[start:end]) for start, end in pairwise(cells.indptr.tolist())]
        pair, minutes, departure = (column[used].tolist() for column in (self.pair, self.minutes, self.departure))
        members, trips = people.indices.tolist(), zip(same.tolist(), pairwise(people.indptr.tolist()), strict=True)
        return [
            Car(Ride(pair[at], minutes[at], departure[at], end - start), routes[at], tuple(members[start:end]))
            for at, (start, end) in trips
        ]
