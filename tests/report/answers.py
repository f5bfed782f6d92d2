"""Solved scenarios to show."""

from functools import cache

import planner
from planner.markets import get_market
from planner.pipeline.build import rebuild
from planner.pipeline.solve import solve_scenario
from planner.report.answer import Answer
from planner.scenario.bundled import EXAMPLES
from tests.towns import town


def answer_to(scenario, **settings):
    solved = solve_scenario(rebuild(scenario, settings))
    return Answer(solved.scenario, solved.result)


def starter_scenario(model):
    return planner.read(EXAMPLES / get_market(model).starter)


@cache
def starter(model):
    return answer_to(starter_scenario(model))


def town_answer(folder, **tables):
    return answer_to(planner.read(town(folder, **tables)))
