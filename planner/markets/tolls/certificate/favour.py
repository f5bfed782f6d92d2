"""That the prices are those that `favour` asks for, which only `thorough` checks.

Prices solve the relaxation exactly if fractions of trips that lose nothing can use up every person and thing that has a
price. Of such prices they raise the least if that can still be done with a little more of every capacity, and the most
if with a little less. Under route and population pricing this is asked of each population's share of capacity.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from planner.markets.tolls.certificate.bound import own_prices
from planner.markets.tolls.certificate.claims import EVERYONE, Claims
from planner.markets.tolls.certificate.near_trips import Option, Priced, RouteLister, TooMany, TripProgram
from planner.markets.tolls.certificate.routes import by_market, offers_to
from planner.scenario.result import Check
from planner.solving.c_runtime import muted
from planner.solving.deadline import Deadline

_CLAIMS = {
    "riders": "No other prices that fit as well leave riders more.",
    "revenue": "No other prices that fit as well raise more revenue.",
}
_SOLVED, _INFEASIBLE = 0, 2


def check(claims: Claims, deadline: Deadline) -> Check:
    summary, favour = claims.result.summary, claims.settings["favour"]
    claim = _CLAIMS[favour]
    if not summary.get("favoured", not summary.get("notes")):  # Older results said so only in a note.
        return Check("favour", claim, 0, 0, "The result does not claim this.", proved=False)
    try:
        met = all(_verdicts(claims, 1 if favour == "riders" else -1, deadline))
    except TooMany:
        return Check("favour", claim, 0, 0, "HiGHS could not settle this within its limits.", proved=False)
    return Check("favour", claim, int(not met), 0, "" if met else f"HiGHS shows that favour = {favour} was not met.")


def _verdicts(claims: Claims, direction: int, deadline: Deadline) -> Iterator[bool]:
    model, noise = claims.model, claims.tolerance

    def holds(priced: Priced, options: Iterator[list[Option]] | None = None) -> bool:
        options = options or map(RouteLister(priced, noise, deadline).options, priced.markets)
        program = TripProgram(priced, options, noise)
        return all(_can_use_up(program, tilt, noise, deadline) for tilt in (0, direction))

    if claims.pricing == "link":
        yield holds(own_prices(claims, EVERYONE, model.capacity))
    elif claims.pricing == "population":
        for population in range(len(model.population_ids)):
            own = claims.load_of(claims.payer == population).astype(float)
            shares = own + model.capacity - claims.load, own  # With the capacity that nobody uses, or held to its own.
            tolled = claims.tolls_for(population) > 0
            yield any(holds(own_prices(claims, population, np.where(tolled & np.isinf(s), own, s))) for s in shares)
    else:
        yield holds(*_own_vehicles(claims))


def _own_vehicles(claims: Claims) -> tuple[Priced, Iterator[list[Option]]]:
    """Under route pricing, what is scarce is a market's vehicles on each way. Ways with room are open to all, free."""
    model, ways = claims.model, claims.ways
    classes, options = model.groups(claims.payer, claims.way), dict[tuple[int, int, int], list[Option]]()
    for thing, (trip, *_) in enumerate(classes):
        way = claims.way[trip]
        option = Option(ways.minutes.item(way), int(claims.departure[trip]), claims.price[trip], (thing,))
        options.setdefault((ways.origin[way], ways.destination[way], claims.payer[trip]), []).append(option)
    markets, open_to = [], []
    with_room = offers_to(model, claims.markets, np.where(claims.load < model.capacity, 0.0, np.inf))
    for people, free in by_market(with_room):
        own = options.get((model.origin[people[0]], model.destination[people[0]], model.population[people[0]]), [])
        markets.append(people)
        open_to.append([*own, *(Option(*when, 0.0, ()) for when in zip(free.minutes, free.departure, strict=True))])
    vehicles, price = np.array([len(own) for own in classes], dtype=float), claims.price[[own[0] for own in classes]]
    return Priced(model, markets, claims.promised, vehicles, price), iter(open_to)


def _can_use_up(program: TripProgram, tilt: int, noise: float, deadline: Deadline) -> bool:
    """The last variable multiplies every limit, so that a tilt of one whole capacity can be as slight as is needed."""
    from scipy.optimize import linprog  # Slow to import, and seldom needed.

    used, limit, price, scarce = program.limits()
    rows, extra, priced = hstack([used, csr_array(-limit[:, None])]).tocsr(), tilt * scarce * limit, price > noise

    def system(own: np.ndarray, more: csr_array) -> tuple[csr_array, np.ndarray]:
        widened = hstack([more, csr_array((more.shape[0], 1))])
        return vstack([rows[np.flatnonzero(own)], widened]), np.r_[extra[own], np.zeros(more.shape[0])]

    bounds = [(0, None)] * len(program.gain) + [(1, None if tilt else 1)]
    systems = *system(~priced, program.fitting), *system(priced, program.seating)
    with muted():
        status = linprog(np.zeros(len(bounds)), *systems, bounds, options={"time_limit": deadline.remaining}).status
    if status not in (_SOLVED, _INFEASIBLE):
        raise TooMany
    return status == _SOLVED
