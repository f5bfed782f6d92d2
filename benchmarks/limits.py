"""Each market on a large case with a short `time_limit`, which the solve and its certificate may overrun by 20% or 5 s.

Each is solved with its kernels loaded, and again by a whole command, which loads them in its time. The gap shows what
such an answer is worth: congestion's is its relative gap.
"""

import numpy as np
import pandas as pd

import planner
from benchmarks.command_line import whole_command
from benchmarks.fares import delft
from benchmarks.harness import Figure, run, shared
from benchmarks.permits import bottleneck
from benchmarks.pool import made_up
from benchmarks.tolls_city import CHICAGO, city
from benchmarks.tolls_corridor import corridor
from planner.importers.options import Market
from planner.importers.roads.options import Conventions, Target
from planner.importers.tntp.scenario import import_tntp
from planner.pipeline.build import build_scenario


def hurried(scenario, time_limit, few=200, **settings):
    """The first `few` bids, with no time at all, reach the kernels that a short limit does."""
    planner.solve(scenario.with_tables(bids=scenario.bids.head(few)), time_limit=1e-9, **settings)
    summary = planner.solve(scenario, time_limit=time_limit, **settings).summary
    from_files, whole = whole_command(scenario, time_limit=time_limit, **settings)
    warm, cold = (each["seconds"]["solve"] + each["seconds"]["certify"] - time_limit for each in (summary, from_files))
    if "relative_gap" in summary:
        gaps = {"today's gap": summary["today_relative_gap"], "the policy's gap": summary["relative_gap"]}
    else:
        ends = summary["objective"], summary["bound"]
        gaps = {"proven gap": 1 - min(ends) / max(ends)}
    return [
        Figure("overrun", warm, "s", at_most=max(5, 0.2 * time_limit)),
        Figure("overrun in a command", cold, "s", at_most=max(5, 0.2 * time_limit)),
        Figure("whole command", whole, "s"),
        *(Figure(name, 100 * gap, "%") for name, gap in gaps.items()),
        Figure("certified", summary["certified"], "of 1", at_least=1),
    ]


def tolls_by_link(seed):
    """100,000 people on Chicago Sketch, with time_limit = 1."""
    return hurried(city(CHICAGO, 100_000, seed=seed), 1)


def tolls_by_route(seed):
    """10,000 people in Anaheim, with time_limit = 1."""
    return hurried(city("Anaheim", 10_000, seed=seed), 1, pricing="route")


def tolls_by_population(seed):
    """50,000 people on the corridor, in three populations that mind sharing differently, with time_limit = 1."""
    one, names = corridor(50_000, seed), ["easy", "middling", "fussy"]
    listed = one.tables["populations"]
    kinds = [listed.assign(population=name, fixed=times * listed["fixed"]) for times, name in enumerate(names, 1)]
    tables = {"bids": one.bids.assign(population=np.resize(names, len(one.bids))), "populations": pd.concat(kinds)}
    return hurried(build_scenario("corridor", one.settings, {**one.tables, **tables}), 1, pricing="population")


def permits(seed):
    """10,000 commuters, spread over the slots, with time_limit = 1."""
    return hurried(bottleneck(10_000, 250, spread=True, seed=seed), 1, few=20)


def pool(seed):
    """2,000 made-up requests in ten minutes, with time_limit = 1."""
    return hurried(made_up(2000, seed=seed), 1, few=20)


def fares(seed):
    """3,000 made-up taxi requests in an hour, as one market, with time_limit = 1."""
    return hurried(delft(3000, 60, seed), 1, few=40)


def congestion(seed):
    """Chicago Sketch with three made-up populations and four sizes: today and the best tolls, with time_limit = 1."""
    target = Target(market=Market(model="congestion"))
    return hurried(import_tntp(shared(f"large/{CHICAGO}"), target, Conventions()).scenario, 1)


if __name__ == "__main__":
    run(tolls_by_link, tolls_by_route, tolls_by_population, permits, pool, fares, congestion)
