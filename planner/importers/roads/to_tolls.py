"""A tolls scenario from a network and its trips, with capacities scaled to the number of people."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.importers import demand
from planner.importers.account import Account, Imported
from planner.importers.options import Sample, Traffic
from planner.importers.roads import commuters
from planner.importers.streets import Streets
from planner.pipeline.build import build_scenario
from planner.scenario.errors import Fault, InputError, counted
from planner.scenario.wording import clock

SAMPLED_PEOPLE = 1000
MADE_UP_PEOPLE = 500
BUSIEST_LOAD = 2.0
LOADING_ROUNDS = 150
ROUNDS_FOR_ALL_PAIRS = 50


def from_demand(
    name: str, streets: Streets, table: pd.DataFrame, sample: Sample, traffic: Traffic, account: Account
) -> Imported:
    """Sample people from a table of `trips`, and shrink capacities by the same share."""
    table = demand.drivable(table, streets, account)
    total = float(table["trips"].sum())
    people = sample.people or max(1, round(min(SAMPLED_PEOPLE, total)))
    random = np.random.default_rng(sample.seed)
    trips = demand.sample(table, people, random)
    pairs = len(table.drop_duplicates(["origin", "destination"]))
    account.kept.append(f"{counted(total, 'trip')} in {counted(pairs, 'zone pair')}, as weights")
    account.sampled(people, total, "trip", "Road capacities are scaled to match")
    account.invent("", f"{counted(people, 'person')}, drawn in proportion to the trips with seed {sample.seed}")
    account.assumed.append(
        f"Demand and capacities cover the same span of time, so the sample gets {people / total:.4g} of each capacity"
    )
    return _scenario(name, streets, trips, people / total, traffic, random, account)


def without_demand(
    name: str, streets: Streets, places: pd.Series, sample: Sample, traffic: Traffic, account: Account
) -> Imported:
    """Make up people who travel between a few of these places."""
    random = np.random.default_rng(sample.seed)
    table = demand.between_hubs(streets, places, random)
    trips = demand.sample(table, sample.people or MADE_UP_PEOPLE, random)
    hubs = len({*table["origin"], *table["destination"]})
    account.invent(
        "who travels, and where",
        f"{counted(len(trips), 'person')}, as the source has no demand: they travel between {hubs} places, with "
        f"lognormal weights on the pairs, drawn with seed {sample.seed}",
    )
    return for_trips(name, streets, trips, traffic, random, account)


def for_trips(
    name: str, streets: Streets, trips: pd.DataFrame, traffic: Traffic, random: np.random.Generator, account: Account
) -> Imported:
    """For people whose share of all traffic is unknown: scale capacities until the busiest link is overloaded."""
    busiest = (streets.routes(trips).sum(axis=0) / streets.links["capacity"]).max()
    share = busiest / BUSIEST_LOAD if busiest > 0 else 1.0
    account.assumed.append(
        f"These people get {share:.4g} of each hourly capacity, at which the busiest link would carry "
        f"{BUSIEST_LOAD:g} times its capacity if all drove alone"
    )
    account.caveats.append("Road capacities are scaled so that these few people meet congestion")
    return _scenario(name, streets, trips, share, traffic, random, account)


def _scenario(
    name: str,
    streets: Streets,
    trips: pd.DataFrame,
    share: float,
    traffic: Traffic,
    random: np.random.Generator,
    account: Account,
) -> Imported:
    settings: dict[str, object] = {"model": "tolls", "max_group": commuters.MAX_GROUP, "gap": 0.001}
    minutes = streets.quickest(trips)
    account.judge_trip_times(minutes)
    departures = 1.0
    if traffic.periods is None:
        bids = commuters.bids(trips, minutes, random, account)
    else:
        settings |= {"periods": traffic.periods, "period_minutes": traffic.period_minutes}
        if traffic.start is not None:
            settings["start"] = clock(traffic.start)
            account.assumed.append(f"Period 0 starts at {settings['start']}, the time of day that was asked for")
        horizon = traffic.periods * traffic.period_minutes
        minutes = _in_whole_periods(streets, trips, minutes, horizon, traffic.period_minutes, account)
        bids = commuters.bids(trips, minutes, random, account)
        bids = commuters.with_deadlines(bids, minutes, horizon, random, account)
        departures = max(1.0, float((bids["deadline"] - minutes).mean()) / traffic.period_minutes)
        account.assumed.append(
            f"Each capacity is spread over the {departures:.3g} periods in which the average person can leave on time"
        )
    capacity = _whole_vehicles(streets.links, share / departures, traffic.capacity_scale, account)
    _judge_capacities(streets, trips, capacity * departures, account)
    links = streets.links.assign(capacity=capacity).round({"time": 9, "length": 3})
    tables = {"nodes": streets.nodes, "links": links, "bids": bids, "populations": commuters.discomfort(bids, account)}
    return Imported(build_scenario(name, settings, tables), account)


def _in_whole_periods(
    streets: Streets, trips: pd.DataFrame, exact: np.ndarray, horizon: float, period: float, account: Account
) -> np.ndarray:
    """Each trip's minutes once link times are rounded up, as the market will round them."""
    rounded = np.ceil(streets.links["time"] / period - 1e-9).clip(lower=0) * period
    minutes = replace(streets, links=streets.links.assign(time=rounded)).quickest(trips)
    fix = f"The longest trip needs --periods {minutes.max() / period:.0f}"
    too_long = int((minutes > horizon + 1e-9).sum())
    if too_long == len(minutes):
        raise InputError(Fault("--periods", f"no trip fits into {horizon:g} minutes", f"{fix}."))
    if too_long:
        account.warnings.append(f"{counted(too_long, 'person')} cannot arrive within {horizon:g} minutes. {fix}")
    if minutes.sum() > 1.25 * exact.sum() > 0:
        longer = minutes.sum() / exact.sum() - 1
        account.warnings.append(f"Whole periods make trips {longer:.0%} longer. Lower --period-minutes")
    return minutes


def _whole_vehicles(links: pd.DataFrame, share: float, scale: float, account: Account) -> np.ndarray:
    """Scaled capacities. Every link keeps at least one vehicle, so that scaling never cuts the network."""
    scaled = np.round(links["capacity"].to_numpy(dtype=float) * share * scale)
    account.assumed.append(f"Capacities are then multiplied by --capacity-scale {scale:g}, and rounded")
    account.assume("link", links["link_id"][scaled == 0], "whose capacity would round to 0: 1 vehicle")
    return np.clip(scaled, 1, 1e9)


def _judge_capacities(streets: Streets, trips: pd.DataFrame, capacity: np.ndarray, account: Account) -> None:
    overloaded = int((streets.routes(trips).sum(axis=0) > capacity).sum())
    if not overloaded:
        account.warnings.append("Nothing is congested, so expect no tolls. Lower --capacity-scale")
        return
    account.kept.append(f"{counted(overloaded, 'link')} would be over capacity if all drove alone by the quickest way")
    if (seated := _share_seated(streets, trips, capacity)) < 0.5:
        account.warnings.append(
            f"Most people will stay at home: even in full cars, the roads take only about {seated:.0%} of them. "
            "Raise --capacity-scale"
        )


def _share_seated(streets: Streets, trips: pd.DataFrame, capacity: np.ndarray) -> float:
    """An estimate: a few pairs at a time, put full cars on the quickest routes that have room, until half ride."""
    pairs = trips.groupby(["origin", "destination"]).size().reset_index(name="people")
    waiting, spare = pairs["people"].to_numpy(copy=True), np.floor(np.nan_to_num(capacity, nan=len(trips)))
    queue, at_once = list(range(len(pairs))), len(pairs) // ROUNDS_FOR_ALL_PAIRS + 1
    for _ in range(LOADING_ROUNDS):
        if not queue or waiting.sum() <= len(trips) / 2:
            break
        batch, queue = queue[:at_once], queue[at_once:]
        for pair, route in zip(batch, streets.routes(pairs.iloc[batch], spare > 0).tolil().rows, strict=True):
            if route:
                cars = min(spare[route].min(), np.ceil(waiting[pair] / commuters.MAX_GROUP))
                spare[route] -= cars
                waiting[pair] = max(0, waiting[pair] - cars * commuters.MAX_GROUP)
                queue += [pair] if waiting[pair] else []
    return 1 - waiting.sum() / len(trips)
