"""Link tolls for given utilities, among people with one origin, one destination and the same discomfort.

Every route must cost at least what its keenest group would pay. A linear program finds the tolls that do so and are
worth least over all capacity. It starts from the routes in use, and gains a row for each route that is still too cheap.
"""

import numpy as np
from scipy.sparse import csr_array

from planner.markets.tolls.fast.classes import Demand
from planner.markets.tolls.plans import Rides, slots, tolerance
from planner.network.paths import Route
from planner.solving.cbc import Program


def least_tolls(rides: Rides, utility: np.ndarray, tollable: np.ndarray) -> np.ndarray | None:
    """Tolls by [link, period of entry] that fall only where `tollable`, or None if a group would still deviate."""
    model, everyone = rides.model, np.arange(len(utility))
    demand, small = Demand(model, everyone, utility), tolerance(model)
    journey = model.origin[0], [model.destination[0]], [model.punctual_until(everyone)]
    tolls = np.zeros(model.room.shape)
    rows: dict[tuple[Route, int], tuple[np.ndarray, float]] = {}
    too_cheap = {(route, start): demand(rides.minutes[own[0]], start) for route, start, own in rides.convoys}
    while True:
        for way, price in too_cheap.items():
            entered = slots(model, *way)
            if tollable.flat[entered].any():
                rows[way] = entered[tollable.flat[entered]], price
            elif price > small:
                return None
        if rows:
            tolls = _cheapest_cover(list(rows.values()), model.room)
        (offers,) = model.route_search(tolls).from_origin(*journey)
        prices = np.array([demand(*offer) for offer in zip(offers.minutes, offers.departure, strict=True)])
        too_cheap = {
            way: prices[offer]
            for offer in np.flatnonzero(prices > offers.toll + small).tolist()
            if (way := (offers.route(offer), int(offers.departure[offer]))) not in rows
        }
        if not too_cheap:
            return tolls


def _cheapest_cover(rows: list[tuple[np.ndarray, float]], room: np.ndarray) -> np.ndarray:
    """The tolls worth least over all capacity under which each row's slots cost at least its price."""
    tolled, column = np.unique(np.concatenate([entered for entered, _ in rows]), return_inverse=True)
    starts = np.cumsum([0, *(len(entered) for entered, _ in rows)])
    matrix = csr_array((np.ones(len(column)), column, starts), shape=(len(rows), len(tolled)))
    tolls = np.zeros(room.shape)
    program = Program()
    program.add_variables(room.flat[tolled])
    program.add_rows(matrix, lower=[price for _, price in rows])
    tolls.flat[tolled] = np.maximum(program.relax().values, 0.0)
    return tolls
