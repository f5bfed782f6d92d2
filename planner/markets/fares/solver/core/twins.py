"""Bids that differ in nothing but their names, taken as one while the assignment is found.

An operator's exemptions depend on whom it carries, so equally good assignments can need different subsidies. This way
a count and as many rows get the same one.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.markets.fares.model import Model
from planner.markets.fares.tables import Proof


@dataclass(frozen=True, eq=False)
class Twins:
    """`model` has a bid for each kind of traveller in `given`."""

    given: Model
    model: Model
    kind: np.ndarray  # By bid of `given`.

    @classmethod
    def of(cls, given: Model) -> "Twins":
        """Without exemptions, all the best assignments have the same stable splits, so nothing is joined."""
        options, kind = given.options, np.arange(given.bids)
        if given.has_sisters.any():
            order = np.argsort(options.bid, kind="stable")
            rides = np.c_[options.route, options.board, options.alight, options.payoff][order]
            ends = np.searchsorted(options.bid[order], np.arange(1, given.bids))
            kind = pd.factorize(np.array([own.tobytes() for own in np.split(rides, ends)], dtype=object))[0]
        if len(first := np.unique(kind, return_index=True)[1]) >= given.bids:
            return cls(given, given, np.arange(given.bids))
        return cls(given, given.apart(first, np.bincount(kind, given.count).astype(np.int64)), kind)

    def seated(self, riders: np.ndarray) -> np.ndarray:
        """The same assignment for the given bids. Each kind fills its routes in turn, from its first bid on."""
        given, model = self.given, self.model
        if model is given:
            return riders
        option = model.find(self.kind[given.options.bid], given.options.route)
        last_seat = pd.Series(riders).groupby(model.options.bid).cumsum().to_numpy()[option]
        last = pd.Series(given.count).groupby(self.kind).cumsum().to_numpy()[given.options.bid]
        first = np.maximum(last_seat - riders[option], last - given.count[given.options.bid])
        return np.maximum(np.minimum(last_seat, last) - first, 0)

    def proof(self, proof: Proof) -> Proof:
        return replace(proof, utility=proof.utility[self.kind], odd_sets=proof.odd_sets[:, self.kind])
