"""The fares market: shared taxis on Delft's streets, made-up bus networks, and listing coalitions as the baseline."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

import planner
from benchmarks.harness import Figure, peak_memory, run, shared, timed
from planner.markets.fares.model import Model
from planner.network.roads import Roads
from planner.network.skims import QuickestPaths
from planner.pipeline.build import build_scenario
from planner.solving.cbc import Program


def delft(requests, minutes, seed=0):
    """Made-up requests over `minutes`, between the ends of the public ones. Values are set as in the paper."""
    folder, random = shared("data/pool-city"), np.random.default_rng(seed)
    ids = dict.fromkeys(("node_id", "link_id", "from_node_id", "to_node_id", "origin", "destination"), str)
    nodes, links, public = (pd.read_csv(folder / f"{name}.csv", dtype=ids) for name in ("nodes", "links", "requests"))
    bids = pd.DataFrame({end: random.choice(public[end], 2 * requests) for end in ("origin", "destination")})
    bids = bids.query("origin != destination").head(requests)
    roads = Roads.from_tables(nodes.assign(through=True), links)
    ends = roads.numbers(bids["origin"]), roads.numbers(bids["destination"])
    time, length = QuickestPaths(roads, links["length"].to_numpy(dtype=float)).legs(*ends)
    bids = bids.assign(
        id=[f"p{i}" for i in range(requests)],
        departure=random.uniform(0, minutes, requests).round(2),
        trip_value=(3 + 1.5 * length / 1000 + 0.4 * time).round(2),  # The fare alone, and the time that it takes.
        time_value=0.4,
        wait_value=0.8,
    )
    return build_scenario("delft", {"model": "fares"}, {"nodes": nodes, "links": links, "bids": bids})


def buses(routes, travellers, side=20, seats=30, operators=0, seed=0):
    """Lines that cross a grid of stops by way of its centre, and travellers who each want a stretch of some line."""
    random, stops, lines = np.random.default_rng(seed), [], []
    for route in range(routes):
        places = _line(random, side)
        times = np.cumsum(np.r_[0, random.uniform(1.5, 2.5, len(places) - 1)]).round(1)
        stops.append(pd.DataFrame({"route_id": f"r{route}", "node_id": places, "time": times}).rename_axis("sequence"))
        operator = f"o{route % operators}" if operators else ""
        lines.append((f"r{route}", round(20 + 1.5 * times[-1], 2), seats, operator))
    bids = []
    for person, route in enumerate(random.choice(routes, travellers, p=random.dirichlet(np.full(routes, 2.0)))):
        line = stops[route]
        legs = min(1 + random.poisson(4), len(line) - 1)
        board = random.binomial(len(line) - 1 - legs, random.beta(3, 3))
        ends, time_value = line["node_id"].iloc[[board, board + legs]], random.uniform(0.1, 0.3)
        value = random.uniform(2, 8) + 2 * legs * (time_value + 0.1)
        bids.append((f"p{person}", *ends, round(value, 2), round(time_value, 2), 0.02))
    tables = {
        "routes": pd.DataFrame(lines, columns=["route_id", "cost", "capacity", "operator"]),
        "stops": pd.concat(stops).reset_index(),
        "bids": pd.DataFrame(bids, columns=["id", "origin", "destination", "trip_value", "time_value", "wait_value"]),
    }
    return build_scenario("buses", {"model": "fares"}, tables)


def _line(random, side):
    """From one edge to the opposite one, along a street, across at some point, and along another."""
    start, end = np.clip(random.normal(side / 2, side / 5, 2), 0, side - 1).astype(int)
    turn = random.integers(side)
    across = range(start, end, 1 if end > start else -1)
    cells = [(x, start) for x in range(turn)] + [(turn, y) for y in across] + [(x, end) for x in range(turn, side)]
    cells = cells[:: random.choice([-1, 1])]
    return [f"{x}-{y}" for x, y in (cells if random.random() < 0.5 else [cell[::-1] for cell in cells])]


def by_listing(scenario):
    """The paper's way, with a row for every coalition. Returns their number and the least stable total."""
    model, rows, surpluses = Model.from_scenario(scenario), [], []
    for route in range(model.routes):
        own = np.arange(*model.first_option[route : route + 2])
        own, legs = own[model.options.payoff[own] > 0], np.arange(model.legs[route])
        aboard = (model.options.board[own, None] <= legs) & (legs < model.options.alight[own, None])
        sets = (np.arange(1, 2 ** len(own))[:, None] >> np.arange(len(own)) & 1).astype(np.float32)
        sets = sets[(sets @ aboard).max(axis=1) <= model.capacity[route]]
        columns = np.r_[model.options.bid[own], model.bids + route]
        members = csr_array(np.c_[sets, np.ones(len(sets))])
        rows.append(
            csr_array((members.data, columns[members.indices], members.indptr), (len(sets), model.bids + model.routes))
        )
        surpluses.append(sets @ model.options.payoff[own] - model.cost[route])
    program, everyone = Program(), np.ones(model.bids + model.routes)
    shares = program.add_variables(everyone)
    program.add_rows(vstack(rows), lower=np.concatenate(surpluses))
    least = program.relax().objective
    program.add_rows([everyone], upper=least + 1e-7)
    for side in (shares < model.bids, shares >= model.bids):
        program.set_costs(shares, -1.0 * side)
        program.relax()
    return program.rows - 1, least


def against_listing():
    """10 routes and 90 travellers: the whole solve, against listing every coalition for the splits alone."""
    warm_up()
    scenario = buses(10, 90, side=8, seats=8)
    result, seconds = timed(lambda: planner.solve(scenario, gap=0, ranges=False))
    (coalitions, least), baseline_seconds = timed(lambda: by_listing(scenario))
    return [
        Figure("constraint generation", seconds, "s"),
        Figure("coalitions", coalitions),
        Figure("listing them", baseline_seconds, "s"),
        Figure("speed-up", baseline_seconds / seconds, "times", at_least=10),
        Figure("difference in welfare plus subsidy", abs(result.objective + result.subsidy - least), at_most=1e-4),
    ]


def warm_up():
    """Compile, or load what was compiled."""
    planner.solve(buses(40, 1500), gap=0.1, ranges=False)


def solve_figures(scenarios, most_seconds=None, most_gap=None, **settings):
    """The worst of each figure over the scenarios. The time covers generating routes, solving and certifying."""
    warm_up()
    results, seconds = zip(*(timed(lambda one=one: planner.solve(one, **settings)) for one in scenarios), strict=True)
    return [
        Figure("slowest", max(seconds), "s", at_most=most_seconds),
        Figure("widest gap", max(100 * (1 - one.objective / one.bound) for one in results), "%", at_most=most_gap),
        Figure("empty cores", sum(one.equilibrium is False for one in results), f"of {len(results)}"),
        Figure("largest subsidy", max(100 * one.subsidy / one.objective for one in results), "% of welfare"),
        peak_memory(2 if most_seconds else None),
    ]


def taxis():
    """755 requests in ten minutes on Delft's streets, as one market, for three seeds."""
    return solve_figures([delft(755, 10, seed) for seed in range(3)], most_seconds=30, most_gap=0.01)


def transit():
    """200 routes of 30 seats and 5,000 travellers, for three seeds."""
    return solve_figures([buses(200, 5000, seed=seed) for seed in range(3)], most_seconds=60, most_gap=1)


def transit_with_operators():
    """200 routes of four operators, and 5,000 travellers."""
    return solve_figures([buses(200, 5000, operators=4)])


def taxis_with_ranges():
    """755 requests, with every rider's stable range and the policy test."""
    return solve_figures([delft(755, 10)], extra_cost=0.44)


def more_taxis():
    """3,000 requests in an hour, as one market."""
    return solve_figures([delft(3000, 60)])


if __name__ == "__main__":
    run(against_listing, taxis, transit, large=[transit_with_operators, taxis_with_ranges, more_taxis])
