"""planner's own solves on the cases of the other benchmarks, in this tree and at an earlier commit, without baselines.

    python -m benchmarks.regression [--commit COMMIT] [--large] [PATTERN]...

A pattern picks cases by name, as `fares.*` does. The earlier commit's benchmarks make the scenarios, as folders, so
both sides read the same files. Each side warms up in a process of its own, and times `planner.solve`, which validates,
solves and certifies. The sides take turns at each case, so that a drift in the machine's speed falls on both. A short
case counts its fastest of several solves. Where a limit stops a case, compare its gaps.
"""

import argparse
import json
import sys
import tempfile
from contextlib import contextmanager
from fnmatch import fnmatch
from itertools import groupby, product
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import SHARED, Skipped
from benchmarks.release import CHECKOUT, RELEASE, conversation, exported, python

MOST_RATIO = 1.15
MOST_TURNS, ENOUGH_SECONDS = 5, 6  # For one case, on both sides together.


class Case(NamedTuple):
    name: str  # The benchmark's module and case.
    make: str  # An expression for the scenario, over the benchmark modules.
    settings: tuple = ()


def gap(fraction):
    return (("gap", fraction),)


CASES = [
    Case("tolls_corridor.against_cbc", "tolls_corridor.corridor(10_000)"),
    Case("tolls_corridor.city", "tolls_corridor.corridor(100_000)"),
    Case("sweep.corridor", "planner.read(shared('cases/tolls-corridor-2000'))"),
    Case("tolls_city.bay_area", "planner.read(shared('cases/tolls-bay-area'))", gap(0.0005)),
    Case("tolls_city.sioux_falls", "tolls_city.city('SiouxFalls', 10_000)", gap(0.001)),
    Case("tolls_city.anaheim", "tolls_city.city('Anaheim', 10_000)", gap(0.005)),
    Case("tolls_city.sioux_falls_over_time", "tolls_city.city('SiouxFalls', 2000, 60)", gap(0.005)),
    Case("commands.sioux_falls", "tolls_city.city('SiouxFalls', 2000)", gap(0.001)),
    Case("commands.anaheim", "tolls_city.city('Anaheim', 2000)", gap(0.001)),
    Case("permits.rush_hour", "permits.bottleneck(1000, 25)"),
    Case("permits.spread_out", "permits.bottleneck(1000, 25, spread=True)"),
    Case("permits.city_rush_hour", "permits.bottleneck(10_000, 250)"),
    Case("pool.groups", "pool.delft()"),
    Case("pool.city", "pool.made_up(2000)"),
    Case("pool.comparison", "pool.delft()", (("compare", True), ("compare_time_limit", 15))),
    Case("fares.against_listing", "fares.buses(10, 90, side=8, seats=8)", (("gap", 0), ("ranges", False))),
    Case("fares.taxis", "fares.delft(755, 10)"),
    Case("fares.transit", "fares.buses(200, 5000)", (("search_time_limit", 5),)),
]
LARGE = [
    Case("tolls_corridor.region", "tolls_corridor.corridor(1_000_000)"),
    Case("tolls_city.large_bay_area", "tolls_city.tenfold_bay_area()", gap(0.0005)),
    Case("tolls_city.large_sioux_falls", "tolls_city.city('SiouxFalls', 100_000)", gap(0.001)),
    Case("tolls_city.large_anaheim", "tolls_city.city('Anaheim', 100_000)", gap(0.005)),
    Case("tolls_city.large_sioux_falls_over_time", "tolls_city.city('SiouxFalls', 20_000, 60)", gap(0.005)),
    Case("permits.city_spread_out", "permits.bottleneck(10_000, 250, spread=True)"),
    Case("pool.hour", "pool.made_up(6000, minutes=60)"),
    Case("fares.transit_with_operators", "fares.buses(200, 5000, operators=4)"),
    Case("fares.taxis_with_ranges", "fares.delft(755, 10)", (("extra_cost", 0.44),)),
    Case("fares.more_taxis", "fares.delft(3000, 60)"),
]
WARM_UPS = {  # Between them, a market's reach every compiled kernel.
    "tolls": [
        Case("corridor", "tolls_corridor.corridor(20)"),
        Case("static", "tolls_city.city('SiouxFalls', 200)", gap(0.0002)),
        Case("timed", "tolls_city.city('SiouxFalls', 100, 60)", gap(0.02)),
    ],
    "permits": [Case("bottleneck", "permits.bottleneck(30, 1)")],
    "pool": [Case("requests", "pool.made_up(20)")],
    "fares": [
        Case("buses", "fares.buses(40, 1500)", (("gap", 0.1), ("ranges", False))),
        Case("taxis", "fares.delft(40, 2)"),
    ],
}

MAKE = """
import json, pathlib, sys
import planner
from benchmarks import fares, harness, permits, pool, tolls_city, tolls_corridor
from benchmarks.harness import shared
from planner.files.folders import write_scenario

harness.SHARED = pathlib.Path(sys.argv[1])
for folder, make in json.loads(sys.argv[2]).items():
    try:
        write_scenario(eval(make), pathlib.Path(folder))
    except harness.Skipped:
        pass
"""
SOLVE = """
import functools, json, os, sys, time
import planner

answers, sys.stdout = os.fdopen(os.dup(1), "w"), sys.stderr
os.dup2(2, 1)
read = functools.lru_cache(1)(planner.read)
for line in sys.stdin:
    folder, settings = json.loads(line)
    scenario = read(folder)
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    summary = planner.solve(scenario, **dict(settings)).summary
    timing = time.perf_counter() - wall, sum(os.times()[:4]) - cpu, summary["objective"], summary["bound"]
    print(json.dumps(timing), file=answers, flush=True)
"""


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float
    objective: float
    bound: float

    @property
    def gap(self):
        return abs(self.bound - self.objective) / (max(abs(self.bound), abs(self.objective)) or 1)


def market_of(case):
    module = case.name.split(".")[0]
    return module if module in WARM_UPS else "tolls"


@contextmanager
def solver(tree, folder):
    """A function that times one solve of a case, in a process that stays warm between calls."""
    with conversation(tree, "-c", SOLVE) as ask:
        yield lambda case: Timing(*json.loads(ask(json.dumps([str(folder / case.name), case.settings]))))


def in_turn(sides, case):
    """Each side's fastest solve. They go first by turns, and stop together."""
    runs = {side: [] for side in sides}
    for turn in range(MOST_TURNS):
        for side in sides[:: -1 if turn % 2 else 1]:
            runs[side].append(side(case))
        if sum(run.seconds for own in runs.values() for run in own) >= ENOUGH_SECONDS:
            break
    return [min(own) for own in runs.values()]


def compare(earlier, cases, folder):
    """Each of one market's cases that can be made here, with its timings at the earlier commit and now."""
    warm_ups = WARM_UPS[market_of(cases[0])]
    recipes = {str(folder / case.name): case.make for case in (*warm_ups, *cases) if not (folder / case.name).exists()}
    python(earlier, "-c", MAKE, SHARED, json.dumps(recipes))
    warm_ups, cases = ([case for case in part if (folder / case.name).exists()] for part in (warm_ups, cases))
    with solver(earlier, folder) as then, solver(CHECKOUT, folder) as now:
        for side, case in product((then, now), warm_ups):
            side(case)
        return {case: in_turn((then, now), case) for case in cases}


def report(earlier, cases, folder):
    """Print a row for each case, and return the names of those that became too slow."""
    print(f"{'case':40}  then s   now s  ratio of CPU  gap then   gap now  objective")
    slower = []
    for _, own in groupby(cases, market_of):
        timings = compare(earlier, own := list(own), folder)
        for case in own:
            if case not in timings:
                print(f"{case.name:40}skipped: needs public data in ../shared")
                continue
            then, now = timings[case]
            ratio, cpu_ratio = now.seconds / then.seconds, now.cpu_seconds / then.cpu_seconds
            print(
                f"{case.name:40}{then.seconds:8.2f}{now.seconds:8.2f}{ratio:7.2f}{cpu_ratio:7.2f}"
                f"{then.gap:10.4%}{now.gap:10.4%}{now.objective / then.objective - 1:+11.4%}",
                flush=True,
            )
            slower += [case.name] * (ratio > MOST_RATIO)
    return slower


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("patterns", nargs="*", metavar="PATTERN", help=", ".join(c.name for c in CASES + LARGE))
    parser.add_argument("--commit", default=RELEASE, help="the commit to compare with (default: %(default)s)")
    parser.add_argument("--large", action="store_true", help="run the cases that show growth instead")
    options = parser.parse_args()
    offered = LARGE if options.large else CASES
    if unknown := [word for word in options.patterns if not any(fnmatch(case.name, word) for case in offered)]:
        parser.error(f"no such case{' among the large ones' * options.large}: {', '.join(unknown)}")
    cases = [case for case in offered if any(fnmatch(case.name, word) for word in options.patterns or ["*"])]
    try:
        with exported(options.commit) as earlier, tempfile.TemporaryDirectory() as folder:
            slower = report(earlier, cases, Path(folder))
    except Skipped as reason:
        print(f"skipped: {reason}")
        return
    print(f"More than {MOST_RATIO - 1:.0%} slower than {options.commit}: {', '.join(slower) or 'none'}")
    sys.exit(bool(slower))


if __name__ == "__main__":
    main()
