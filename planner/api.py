"""The Python interface. Only `connect` needs a database."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.files.folders import read_result, read_scenario
from planner.pipeline.build import rebuild
from planner.pipeline.solve import solve_scenario, verify_result
from planner.report.networks import to_networkx
from planner.scenario.errors import InputError, PlannerError
from planner.scenario.result import Certificate, Result
from planner.scenario.scenario import Scenario

if TYPE_CHECKING:
    from planner.workflows.database import Database

__all__ = [
    "Certificate",
    "InputError",
    "PlannerError",
    "Result",
    "Scenario",
    "connect",
    "read",
    "solve",
    "to_networkx",
    "verify",
]


def read(dir: str | os.PathLike[str]) -> Scenario:
    """Read and validate a scenario folder. Raises `InputError`, whose `faults` lists everything that is wrong."""
    return read_scenario(Path(dir))


def solve(scenario: Scenario, **settings: Any) -> Result:
    """Solve and certify a scenario, with `settings` in place of its own."""
    return solve_scenario(rebuild(scenario, settings)).result


def verify(scenario: Scenario, result: Result | str | os.PathLike[str], *, thorough: bool = False) -> Certificate:
    """Certify a result, or a result folder, afresh. The certificate is true if every check passed.

    `thorough` makes every check that is otherwise sampled.
    """
    return verify_result(scenario, result if isinstance(result, Result) else read_result(Path(result)), thorough)


def connect() -> "Database":
    """Connect to the server that NEO4J_URI names, or else to the local one, which is started if need be."""
    from planner.workflows.database import Database

    return Database()
