"""The permit auction with every VCG payment, on made-up commuters drawn as in section 7.2 of Li, Nie and Liu.

The baseline solves the compact model in CBC once without each winner. A few of those solves are timed and scaled.
"""

import mip
import numpy as np
import pandas as pd

import planner
from benchmarks.harness import Figure, peak_memory, run, timed
from planner.markets.permits import MARKET
from planner.pipeline.build import build_scenario
from planner.solving.native import silence

SLOTS = 20
TIMED_WINNERS = 3


def bottleneck(people, capacity, spread=False, seed=0, **settings):
    """Everyone prefers slot 0, as in the paper, or with `spread` any slot alike."""
    random = np.random.default_rng(seed)
    bids = {
        "id": [f"p{i}" for i in range(people)],
        "permit_value": random.normal(10, 1, people),
        "seat_price": random.normal(6, 1, people),
        "ride_value": random.normal(25, 2, people),
        "displacement_cost": random.normal(1.5, 0.5, people).clip(0),
        "preferred_slot": random.integers(SLOTS, size=people) if spread else 0,
    }
    settings = {"model": "permits", "slots": SLOTS, "capacity": capacity, "time_limit": 3600, **settings}
    return build_scenario("bottleneck", settings, {"bids": pd.DataFrame(bids)})


def compact_program(bids, capacity):
    """People to roles and slots, with one integer for each slot's shared cars, for CBC with no gap."""
    program = mip.Model(sense=mip.MAXIMIZE, solver_name="CBC")
    program.verbose, program.max_mip_gap = 0, 0
    gross = np.column_stack([bids["permit_value"], bids["permit_value"] - bids["seat_price"], bids["ride_value"]])
    distance = np.abs(bids["preferred_slot"].to_numpy(dtype=float)[:, None] - np.arange(SLOTS))
    values = gross[:, None, :] - (bids["displacement_cost"].to_numpy()[:, None] * distance)[:, :, None]
    takes = np.array([program.add_var(obj=value) for value in values.flat], dtype=object).reshape(values.shape)

    def total(variables):
        return mip.LinExpr(list(variables.flat), [1] * variables.size)

    for choices in takes:
        program.add_constr(total(choices) <= 1)
    for solo, drivers, riders in takes.transpose(1, 2, 0):
        shared = program.add_var(var_type=mip.INTEGER, ub=capacity)
        program.add_constr(total(drivers) == shared)
        program.add_constr(total(riders) == shared)
        program.add_constr(total(solo) + shared <= capacity)
    return program


def solved(scenario):
    """The result, the seconds that it took, and the figures that every case reports."""
    planner.solve(bottleneck(30, 1))  # Loads the libraries.
    result, seconds = timed(lambda: MARKET.solve(scenario))
    certificate, checking = timed(lambda: planner.verify(scenario, result))
    figures = [
        Figure("allocation and every payment", seconds, "s"),
        Figure("certificate", checking, "s"),
        Figure("winners", result.throughput),
        Figure("payments that are not exact", (~result.people["exact"]).sum(), at_most=0),
        Figure("failed checks", len(certificate.failures), at_most=0),
    ]
    return result, seconds, figures


def against_cbc(scenario, least_speed_up=None):
    result, seconds, figures = solved(scenario)
    figures.append(peak_memory(at_most=1))
    winners, times, errors = np.flatnonzero(result.people["trip"] != ""), [], []
    for winner in np.random.default_rng(0).choice(winners, TIMED_WINNERS, replace=False):
        baseline = compact_program(scenario.tables["bids"].drop(index=winner), scenario.settings["capacity"])
        with silence():
            times.append(timed(baseline.optimize)[1])
        errors.append(abs(result.objective - baseline.objective_value - result.people["utility"][winner]))
    return [
        *figures,
        Figure("one compact solve in CBC", np.mean(times), "s"),
        Figure(
            "speed-up over one for each winner",
            np.mean(times) * len(winners) / seconds,
            "times",
            at_least=least_speed_up,
        ),
        Figure("difference in those payments", max(errors), at_most=1e-5),
    ]


def rush_hour():
    """1,000 commuters who all prefer the first of 20 slots of 25."""
    return against_cbc(bottleneck(1_000, 25), least_speed_up=100)


def spread_out():
    """1,000 commuters with preferred slots spread evenly over 20 slots of 25."""
    return against_cbc(bottleneck(1_000, 25, spread=True))


def city_rush_hour():
    """10,000 commuters who all prefer the first of 20 slots of 250."""
    return [*solved(bottleneck(10_000, 250))[2], peak_memory()]


def city_spread_out():
    """10,000 commuters with preferred slots spread evenly over 20 slots of 250."""
    return [*solved(bottleneck(10_000, 250, spread=True))[2], peak_memory()]


if __name__ == "__main__":
    run(rush_hour, spread_out, city_rush_hour, large=[city_spread_out])
