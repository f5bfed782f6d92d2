"""A tolls scenario from a network and trips: made-up preferences, and capacities scaled to the sample."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.files.importers import demand
from planner.files.importers.account import Account, Imported, counted
from planner.files.importers.streets import Streets
from planner.pipeline.build import build_scenario
from planner.scenario.errors import Fault, InputError

DEFAULT_PEOPLE = 1000
MAX_GROUP = 4
TIME_VALUE_SPREAD = 0.3
TRIP_TIME_MULTIPLE = (1.5, 2.5)
TRIP_BONUS = (4.0, 12.0)
LATE_MULTIPLE = (1.0, 3.0)
DEADLINE_SPAN = (0.5, 1.0)


@dataclass(frozen=True)
class Population:
    """`fixed` and `per_minute` are the discomfort for each other person on board."""

    name: str
    share: float
    time_value: float
    fixed: float
    per_minute: float


POPULATIONS = (
    Population("thrifty", 0.3, 0.15, 0.3, 0.02),
    Population("typical", 0.5, 0.30, 0.8, 0.05),
    Population("hurried", 0.2, 0.60, 2.0, 0.12),
)


@dataclass(frozen=True)
class TollsOptions:
    people: int | None = None
    seed: int = 0
    capacity_scale: float = 1.0
    periods: int | None = None
    period_minutes: float = 1.0


def from_demand(name: str, streets: Streets, table: pd.DataFrame, options: TollsOptions, account: Account) -> Imported:
    """Sample people from a table of hourly `trips`, and shrink capacities by the same share."""
    table = demand.drivable(table, streets, account)
    total = float(table["trips"].sum())
    people = options.people or max(1, round(min(DEFAULT_PEOPLE, total)))
    random = np.random.default_rng(options.seed)
    trips = demand.sample(table, people, random)
    account.kept.append(f"{counted(total, 'trip')} between {counted(len(table), 'zone pair')}, as weights")
    account.made_up.append(f"{counted(people, 'person')}, drawn in proportion to the trips with seed {options.seed}")
    account.assumed.append("Demand and capacities cover the same span of time")
    return _scenario(name, streets, trips, people / total, options, random, account)


def _scenario(
    name: str,
    streets: Streets,
    trips: pd.DataFrame,
    share: float,
    options: TollsOptions,
    random: np.random.Generator,
    account: Account,
) -> Imported:
    settings: dict[str, object] = {"model": "tolls", "max_group": MAX_GROUP, "gap": 0.001}
    minutes = _on_the_clock(streets, options).quickest(trips)
    bids = _bids(trips, minutes, random, account)
    departures = 1.0
    if options.periods:
        settings |= {"periods": options.periods, "period_minutes": options.period_minutes}
        _check_horizon(minutes, streets.quickest(trips), options, account)
        bids = _with_deadlines(bids, minutes, options.periods * options.period_minutes, random, account)
        departures = max(1.0, float((bids["deadline"] - minutes).mean()) / options.period_minutes)
    capacity = _capacities(streets.links, share * options.capacity_scale / departures, options, account)
    _judge_congestion(streets, trips, capacity * departures, account)
    links = streets.links.assign(capacity=pd.array(capacity, dtype="Int64"))
    tables = {"nodes": streets.nodes, "links": links, "bids": bids, "populations": _discomfort()}
    return Imported(build_scenario(name, settings, tables), account)


def _on_the_clock(streets: Streets, options: TollsOptions) -> Streets:
    """The network with the link times that the market will use."""
    if not options.periods:
        return streets
    steps = np.ceil(streets.links["time"] / options.period_minutes - 1e-9).clip(lower=0)
    return replace(streets, links=streets.links.assign(time=steps * options.period_minutes))


def _bids(trips: pd.DataFrame, minutes: np.ndarray, random: np.random.Generator, account: Account) -> pd.DataFrame:
    people = len(trips)
    kind = random.choice(len(POPULATIONS), people, p=[population.share for population in POPULATIONS])
    medians = np.array([population.time_value for population in POPULATIONS])
    time_value = medians[kind] * random.lognormal(0, TIME_VALUE_SPREAD, people)
    trip_value = time_value * minutes * random.uniform(*TRIP_TIME_MULTIPLE, people)
    trip_value += random.uniform(*TRIP_BONUS, people)
    account.made_up += [
        *(
            f"Population {each.name} ({each.share:.0%}): median time_value {each.time_value:g} a minute; each other "
            f"person on board costs {each.fixed:g} plus {each.per_minute:g} a minute"
            for each in POPULATIONS
        ),
        f"time_value is lognormal (sigma {TIME_VALUE_SPREAD:g}); trip_value is {_between(TRIP_TIME_MULTIPLE)} times "
        f"the time cost of the quickest route, plus {_between(TRIP_BONUS)}, both uniform",
    ]
    return pd.DataFrame(
        {
            "id": demand.person_ids(people),
            "origin": trips["origin"].to_numpy(),
            "destination": trips["destination"].to_numpy(),
            "trip_value": trip_value.round(2),
            "time_value": time_value.round(3),
            "population": [POPULATIONS[index].name for index in kind],
        }
    )


def _discomfort() -> pd.DataFrame:
    rows = [
        (each.name, size, round(each.fixed * (size - 1), 4), round(each.per_minute * (size - 1), 4))
        for each in POPULATIONS
        for size in range(2, MAX_GROUP + 1)
    ]
    return pd.DataFrame(rows, columns=["population", "size", "fixed", "per_minute"])


def _check_horizon(minutes: np.ndarray, unrounded: np.ndarray, options: TollsOptions, account: Account) -> None:
    horizon = (options.periods or 0) * options.period_minutes
    fix = f"The longest trip needs --periods {np.ceil(minutes.max() / options.period_minutes - 1e-9):.0f}"
    too_long = int((minutes > horizon + 1e-9).sum())
    if too_long == len(minutes):
        raise InputError(Fault("--periods", f"No trip fits into {horizon:g} minutes", f"{fix}."))
    if too_long:
        account.warnings.append(f"{counted(too_long, 'person')} cannot arrive within {horizon:g} minutes. {fix}")
    if minutes.sum() > 1.25 * unrounded.sum():
        account.warnings.append(
            f"Rounding links up to whole periods makes trips {minutes.sum() / unrounded.sum() - 1:.0%} longer. "
            "Lower --period-minutes"
        )


def _with_deadlines(
    bids: pd.DataFrame, minutes: np.ndarray, horizon: float, random: np.random.Generator, account: Account
) -> pd.DataFrame:
    deadline = np.maximum(minutes, horizon * random.uniform(*DEADLINE_SPAN, len(bids)))
    late_cost = bids["time_value"] * random.uniform(*LATE_MULTIPLE, len(bids))
    account.made_up.append(
        f"Deadlines are uniform over minutes {_between((horizon * DEADLINE_SPAN[0], horizon * DEADLINE_SPAN[1]))}, but "
        f"never before the earliest arrival; late_cost is {_between(LATE_MULTIPLE)} times time_value"
    )
    return bids.assign(deadline=np.ceil(deadline * 10) / 10, late_cost=late_cost.round(3))


def _capacities(links: pd.DataFrame, scale: float, options: TollsOptions, account: Account) -> np.ndarray:
    """Whole vehicles. An open link keeps at least one, so that scaling never cuts the network."""
    given = links["capacity"].to_numpy(dtype=float)
    scaled = np.minimum(np.round(given * scale), 1e9)
    spread = ", spread over the periods in which the average person can leave on time" if options.periods else ""
    account.assumed.append(
        f"Capacities are multiplied by {scale:.4g} and rounded: the sample's share of the traffic{spread}, times "
        f"--capacity-scale {options.capacity_scale:g}"
    )
    vanishing = (scaled == 0) & (given > 0)
    account.assume("link", links["link_id"][vanishing], "that would round to no capacity: 1 vehicle")
    return np.where(vanishing, 1, scaled)


def _judge_congestion(streets: Streets, trips: pd.DataFrame, capacity: np.ndarray, account: Account) -> None:
    overloaded = int((streets.loads(trips) > capacity).sum())
    if overloaded:
        account.kept.append(f"{counted(overloaded, 'link')} over capacity if everyone drives alone by the quickest way")
    else:
        account.warnings.append(
            "Nothing is congested even if everyone drives alone, so expect no tolls. Lower --capacity-scale"
        )


def _between(ends: tuple[float, float]) -> str:
    return f"{ends[0]:g} to {ends[1]:g}"
