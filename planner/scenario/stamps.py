"""The setting `generated_from`, which holds two fingerprints: of the input that generated tables were made from, and of
the tables as they were made. The first says whether they are still current, the second whether someone has edited them.
"""

from collections.abc import Iterable

from planner.scenario.scenario import Scenario, fingerprint
from planner.scenario.schema import Table


def stamp(basis: str, scenario: Scenario, made: Iterable[Table]) -> str:
    return f"{basis}-{fingerprint(scenario, made, ())}"


def stamped_basis(scenario: Scenario) -> str:
    return (scenario.settings["generated_from"] or "").partition("-")[0]


def as_generated(scenario: Scenario, made: Iterable[Table]) -> bool:
    """Whether these tables were generated, and have not been edited since."""
    return scenario.settings["generated_from"] == stamp(stamped_basis(scenario), scenario, made)
