"""Solve a tolls scenario under its pricing."""

import time

import numpy as np

from planner.markets.tolls.conditions import Conditions
from planner.markets.tolls.link_pricing import price_links
from planner.markets.tolls.model import Model
from planner.markets.tolls.outcome import Outcome
from planner.markets.tolls.plans import assemble
from planner.markets.tolls.tables import to_result
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario


def solve(scenario: Scenario) -> Result:
    settings = scenario.settings
    deadline = time.monotonic() + settings["time_limit"]
    conditions = Conditions(model := Model.from_scenario(scenario))
    if not len(model.ids):
        outcome = Outcome("flow", assemble(0, ()), np.zeros(0), np.zeros(model.room.shape), 0.0, True)
    else:
        outcome = price_links(conditions, settings, deadline)
    return to_result(model, outcome, settings, conditions.series_parallel)
