"""A result opened for showing, from the graph or from a folder."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from planner.files.folders import read_result, read_scenario
from planner.files.studies import read_studies
from planner.markets import get_market
from planner.pipeline.solve import as_solved, recertified
from planner.scenario.errors import Fault, InputError, counted
from planner.scenario.labels import settings_of_run
from planner.scenario.market import Frames, Market
from planner.scenario.overview import Overview, Topic
from planner.scenario.result import Findings, Result
from planner.scenario.scenario import Scenario
from planner.scenario.validation import typed_table
from planner.scenario.wording import Money

if TYPE_CHECKING:
    from planner.graph.runs import StoredRun


@dataclass(frozen=True, eq=False)
class Answer:
    """A result and its scenario. It is `stale` if the stored scenario has been edited since.

    If its input is gone, the scenario's tables are today's, and may not even be valid.
    """

    scenario: Scenario
    result: Result
    run: int | None = None
    solved_at: datetime | None = None
    stale: bool = False
    input_gone: bool = False
    studies: Frames = field(default_factory=dict)  # The scenario's latest, whatever input they were made on.

    @property
    def market(self) -> Market:
        return get_market(self.scenario.model)

    @property
    def label(self) -> str:
        return self.scenario.name if self.run is None else f"{self.scenario.name}@{self.run}"

    @property
    def staleness(self) -> str:
        """What a reader must be told about a stale run."""
        if self.input_gone:
            return f"{input_gone(self.scenario.name, self.run)} This shows what is left of its result."
        return (
            f"The input of {self.scenario.name} was edited after run {self.run} was solved. This shows that run whole, "
            "with the input that it was solved on."
        )

    @cached_property
    def overview(self) -> Overview:
        if not self.input_gone:
            return self.market.overview(self.scenario, self.result)
        try:
            overview = self.market.overview(self.scenario, self.result)
        except (LookupError, ValueError) as error:
            problem = f"Too much of the input of {self.label} has been edited since for it to be shown"
            raise InputError(Fault("", problem, "Undo the edit, or solve it again.")) from error
        return replace(overview, lines=overview.lines.assign(capacity=float("nan")))

    @cached_property
    def study_topics(self) -> tuple[Topic, ...]:
        return () if self.input_gone else tuple(self.market.study_topics(self.scenario, self.studies))

    def headline(self) -> Findings:
        """The market's account of the result, and its notes. That draws on the input, so without it there is less."""
        told = Findings((self._outcome(),)) if self.input_gone else self.market.headline(self.scenario, self.result)
        notes = [note for note in self.result.summary.get("notes") or () if note not in " ".join(told.sentences)]
        return Findings(tuple(dict.fromkeys([*told.sentences, *notes])), told.tables)

    def _outcome(self) -> str:
        summary = self.result.summary
        if summary["objective"] is None:
            return "The run found no plan that meets the conditions."
        quality = "optimal within the gap allowed" if summary["status"] == "optimal" else "not proved optimal"
        verdicts = {True: " It was an equilibrium.", False: " No equilibrium existed.", None: ""}
        verdict = verdicts[summary.get("equilibrium")]
        objective = Money.of(self.scenario)(summary["objective"])
        return f"The plan's {self.overview.objective} was {objective}: {quality}.{verdict}"


def input_gone(name: str, run: int | None) -> str:
    return (
        f"The input of run {run} of {name} is gone: an earlier release kept none with it, and the scenario was edited "
        "after it was solved. Anyone who was deleted is missing from its result."
    )


def certificate_verdict(checks: pd.DataFrame) -> str:
    if failed := (~checks["passed"]).sum():
        return f"Not certified: {failed} of {len(checks)} conditions failed."
    proved, assumed = checks["proved"].sum(), (~checks["proved"]).sum()
    rest = f", and {assumed} more resting on the solver's bound or a sample" if assumed else ""
    return f"Certified: {counted(proved, 'condition')} proved{rest}."


def from_stored(stored: "StoredRun") -> Answer:
    run, raw, result = stored.run, stored.scenario, stored.result
    scenario = _as_it_is_now(raw, result) if run.input_gone else as_solved(raw, result)
    return Answer(scenario, result, run.number, run.solved_at, run.stale, run.input_gone, stored.studies)


def from_folders(scenario_folder: Path, result_folder: Path) -> Answer:
    """A result folder, certified afresh, since anything may have happened to its files."""
    result = read_result(result_folder)
    solved = recertified(read_scenario(scenario_folder, settings_of_run(result.summary)), result)
    return Answer(
        solved.scenario, solved.result, studies=read_studies(result_folder, get_market(solved.scenario.model))
    )


def _as_it_is_now(raw: Scenario, result: Result) -> Scenario:
    """Today's tables, with invalid cells left empty, under the settings that the run had."""
    market = get_market(raw.model)
    tables = {name: typed_table(market.table(name), frame, raw.source(name), []) for name, frame in raw.tables.items()}
    settings = {setting.name: setting.default for setting in market.settings} | result.summary["settings"]
    return replace(raw, settings=settings, tables=tables)
