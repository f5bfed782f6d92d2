"""What can be wrong with a tolls scenario whose every cell is valid."""

from collections.abc import Iterator

import numpy as np

from planner.markets.tolls.schema import MAX_LINK_PERIODS
from planner.scenario.errors import Fault
from planner.scenario.scenario import Scenario


def faults(scenario: Scenario) -> Iterator[Fault]:
    bids = scenario.tables["bids"]
    for at in np.flatnonzero(bids["origin"] == bids["destination"]):
        problem = f"the trip starts and ends at {bids['origin'].iloc[at]!r}"
        yield scenario.fault("bids", int(at), "destination", problem, "Correct one end, or remove the row.")
    yield from _falling_lateness(scenario)
    yield from _too_large(scenario)


def _falling_lateness(scenario: Scenario) -> Iterator[Fault]:
    if "lateness" not in scenario.tables:
        return
    points = scenario.tables["lateness"].sort_values("minutes")
    earlier = points.groupby("population")["cost"].shift()
    for at in points.index[points["cost"] < earlier]:
        problem = f"the cost falls from {earlier[at]:g} to {points['cost'][at]:g} as lateness grows"
        yield scenario.fault("lateness", int(at), "cost", problem, f"Write {earlier[at]:g} or more.")


def _too_large(scenario: Scenario) -> Iterator[Fault]:
    periods = scenario.settings["periods"] or 1
    for table in ("links", "nodes"):
        count = len(scenario.tables[table])
        if periods > 1 and count * periods > MAX_LINK_PERIODS:
            problem = f"{count:,} {table} over {periods:,} periods are more than the limit of {MAX_LINK_PERIODS:,}"
            fix = f"Use at most {max(MAX_LINK_PERIODS // count, 1):,} longer periods, or a smaller network."
            yield Fault(f"{scenario.source('settings').name}, setting periods", problem, fix)
            return
