"""Solve a scenario and certify the answer, or certify a result that was made earlier."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from planner.markets import get_market
from planner.pipeline.build import narrow, rebuild
from planner.pipeline.generated import extended, generate
from planner.pipeline.plausibility import doubts
from planner.pipeline.results import plain, typed_result, with_certificate, with_summary
from planner.pipeline.unused import announce_unused_columns
from planner.scenario.common import GENERATOR_SETTINGS
from planner.scenario.errors import CertificateError, InputError
from planner.scenario.labels import OWN_LABELS, own_labels, settings_of_run
from planner.scenario.market import Frames
from planner.scenario.progress import say, update, warn
from planner.scenario.result import Certificate, Result
from planner.scenario.scenario import Scenario
from planner.solving.deadline import one_clock

_BOOKKEEPING = {setting.name for setting in GENERATOR_SETTINGS}
_OBJECTS_EACH_COLLECTION = 50_000


@dataclass(frozen=True)
class Solved:
    """A certified result, and the scenario as it was solved, generated tables included."""

    scenario: Scenario
    result: Result
    generated: bool = False  # Whether those tables were made, or gained rows, for this solve.

    def with_summary(self, **entries: Any) -> "Solved":
        return replace(self, result=with_summary(self.result, **entries))


def announce_warnings(scenario: Scenario) -> None:
    """Say what is valid but may not be meant. The unused columns of a file were named when it was read."""
    announce_unused_columns(scenario, (table for table in scenario.tables if scenario.source(table).rows is None))
    for message in (*doubts(scenario), *get_market(scenario.model).warnings(scenario)):
        warn(message)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """A large plan is many small objects. At its usual pace, Python's collector goes through them again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], _OBJECTS_EACH_COLLECTION), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@one_clock()
@_collecting_seldom()
def solve_scenario(given: Scenario) -> Solved:
    """Solve a valid scenario, in one `time_limit` for all the steps. A result that fails its certificate is refused."""
    market = get_market(given.model)
    started = time.perf_counter()
    announce_warnings(given)
    scenario, generating = generate(given)
    update(f"Solving {scenario.name}")
    answer = typed_result(market, market.solve(scenario))
    scenario = extended(scenario, answer)
    summary = {"model": market.name, **plain(answer.summary), "certified": True}
    summary["settings"] = {key: value for key, value in scenario.settings.items() if key not in _BOOKKEEPING}
    summary |= {OWN_LABELS: labels} if (labels := own_labels(given)) else {}
    own_seconds = summary.pop("seconds", {})
    result = replace(answer, summary=summary)
    solved = time.perf_counter()
    update("Certifying")
    certificate = market.certify(scenario, result, False)
    if not certificate:
        raise CertificateError(
            f"The answer failed its certificate, so it was not kept. This is a fault in planner, or the numbers span "
            f"too many orders of magnitude for the solver.\n{certificate}"
        )
    seconds = {"read": 0.0, "solve": solved - started, "certify": time.perf_counter() - solved, "write": 0.0}
    _announce_overrun(scenario.settings["time_limit"], seconds["solve"], seconds["certify"])
    result = with_summary(with_certificate(result, certificate), seconds={**seconds, **generating, **own_seconds})
    return Solved(scenario, result, generated=scenario is not given)


def _announce_overrun(limit: float, solving: float, certifying: float) -> None:
    if solving + certifying > limit + max(0.2 * limit, 5.0):
        say(
            f"This took {solving + certifying:,.0f} s, though time_limit is {limit:g}. Compiling, the first answer and "
            f"its certificate ({certifying:,.0f} s) are never cut short."
        )


def as_solved(scenario: Scenario, result: Result) -> Scenario:
    """The scenario, validated, with the settings, choice of bids and generated tables that a result was solved with."""
    return extended(generate(as_posed(scenario, result))[0], result)


def verify_result(
    scenario: Scenario, result: Result, thorough: bool = False, studies: Frames | None = None
) -> Certificate:
    """Certify a result afresh, and any of these studies that were made on its input."""
    scenario = as_solved(scenario, result)
    market = get_market(scenario.model)
    certificate = market.certify(scenario, typed_result(market, result), thorough)
    return Certificate(certificate.checks + market.certify_studies(scenario, studies or {}).checks)


def recertified(scenario: Scenario, result: Result) -> Solved:
    """An earlier result, made ready to store. Raises if it is not an answer to this scenario."""
    posed = as_posed(scenario, result)
    scenario = extended(generate(posed)[0], result)
    certificate = get_market(scenario.model).certify(scenario, result, False)
    if not certificate:
        raise CertificateError(f"The result is not an answer to {scenario.name!r} as it is now.\n{certificate}")
    return Solved(scenario, with_certificate(result, certificate), generated=scenario is not posed)


def as_posed(scenario: Scenario, result: Result) -> Scenario:
    """The scenario, validated, with the settings and choice of bids that a result was solved with."""
    summary = result.summary
    if (model := summary.get("model", scenario.model)) != scenario.model:
        raise InputError(f"The result is for the {model} market, but the scenario is for {scenario.model}")
    changed = changed_settings(scenario, result)
    if changed:
        say("The result was solved with " + ", ".join(f"{key} = {value}" for key, value in changed.items()) + ".")
    return narrow(rebuild(scenario, changed), summary.get("origin"), summary.get("destination"))


def changed_settings(scenario: Scenario, result: Result) -> dict[str, Any]:
    """The settings that a result was solved with, where they are not the scenario's."""
    used = settings_of_run(result.summary)
    defaults = {setting.name: setting.default for setting in get_market(scenario.model).settings}
    own = defaults | dict(scenario.settings)
    return {key: value for key, value in used.items() if key not in _BOOKKEEPING and own.get(key) != value}
