"""What is wrong with a tolls scenario whose every cell is valid, and what is allowed but may not be meant."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.markets.base import trips_to_nowhere
from planner.markets.tolls.model import Model
from planner.markets.tolls.schema import MAX_LINK_PERIODS
from planner.network.paths import shortest_times
from planner.scenario.errors import Fault, listing
from planner.scenario.scenario import Scenario
from planner.scenario.wording import clock

_MUCH_LONGER = 1.2


def faults(scenario: Scenario) -> Iterator[Fault]:
    yield from trips_to_nowhere(scenario)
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


def warnings(scenario: Scenario) -> Iterator[str]:
    model = Model.from_scenario(scenario)
    if not len(model.ids):
        yield "There are no bids, so nobody travels."
        return
    minutes = shortest_times(model.roads, model.link_capacity > 0, model.origin, model.destination)
    yield from _stay_home(model, np.isinf(minutes), "no route leads to their destination")
    if model.periods is not None:
        horizon = model.periods * model.period_minutes
        too_far = np.isfinite(minutes) & (minutes > horizon * (1 + 1e-9))
        yield from _stay_home(model, too_far, f"they cannot arrive by minute {horizon:g}, when the last period ends")
        yield from _rounding(scenario, model)
        yield from _deadlines_by_the_clock(scenario, horizon)
    yield from _unmatched_populations(scenario, model)
    yield from _unused_lateness(model)


def _stay_home(model: Model, stranded: np.ndarray, reason: str) -> Iterator[str]:
    if count := int(stranded.sum()):
        who = "1 person stays" if count == 1 else f"{count:,} people stay"
        yield f"{who} home, as {reason} (unreachable): {listing(model.ids[stranded])}."


def _deadlines_by_the_clock(scenario: Scenario, horizon: float) -> Iterator[str]:
    start, deadlines = scenario.settings["start"], scenario.tables["bids"]["deadline"].dropna()
    if start and len(deadlines) and deadlines.min() >= start and deadlines.max() > horizon:
        yield (
            f"The deadlines look like times of day, but they count from the start of period 0, at {clock(start)}: the "
            f"earliest, {deadlines.min():g}, means {clock(start + deadlines.min())}. If it is meant as "
            f"{clock(deadlines.min())}, take {start:g} minutes off each deadline."
        )


def _rounding(scenario: Scenario, model: Model) -> Iterator[str]:
    time = scenario.tables["links"]["time"].to_numpy()
    exact, rounded = (
        shortest_times(replace(model.roads, time=times), model.link_capacity > 0, model.origin, model.destination)
        for times in (time, np.maximum(time, model.roads.time))
    )
    exact, rounded = exact[np.isfinite(exact)], rounded[np.isfinite(exact)]
    if rounded.sum() > _MUCH_LONGER * exact.sum():
        yield (
            f"Rounding link times up to whole periods of {model.period_minutes:g} minutes lengthens the average "
            f"fastest route from {exact.mean():.3g} to {rounded.mean():.3g} minutes. Use a smaller period_minutes."
        )


def _unmatched_populations(scenario: Scenario, model: Model) -> Iterator[str]:
    for table in ("populations", "lateness"):
        if table not in scenario.tables:
            continue
        source, named = scenario.source(table).name, set(scenario.tables[table]["population"])
        if unused := sorted(named - set(model.population_ids)):
            yield f"{source} names populations that no bid belongs to: {listing(unused)}."
        if unlisted := [name for name in model.population_ids if name not in named]:
            effect = "ride alone" if table == "populations" else "use their late_cost"
            yield f"Populations that {source} does not name {effect}: {listing(unlisted)}."


def _unused_lateness(model: Model) -> Iterator[str]:
    for population in model.curves:
        if np.isinf(model.deadline[model.population == population]).all():
            name = model.population_ids[population]
            yield f"Nobody in population {name} has a deadline, so its lateness curve has no effect."
