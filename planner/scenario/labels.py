"""The settings that change no number: a title, a currency, caveats, and how many real travellers each one stands for.

They are in no fingerprint, so mending one leaves runs current, and a current run is shown under the new one.
"""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from planner.scenario.common import LABELS
from planner.scenario.scenario import Scenario
from planner.scenario.wording import amount

OWN_LABELS = "own_labels"  # The summary's key for the labels that were given for one run, with --set.
_MORE_LABELS = {"tolls": ("start",)}  # In permits it stays in the fingerprint, as stored runs have it there.


def label_names(model: object) -> tuple[str, ...]:
    """The labels of every market, and this one's own."""
    return (*(label.name for label in LABELS), *_MORE_LABELS.get(str(model), ()))


def title_of(scenario: Scenario) -> str:
    return scenario.settings.get("title") or scenario.name


def scale_of(scenario: Scenario) -> float:
    return scenario.settings.get("demand_scale") or 1.0


def caveats_of(scenario: Scenario) -> list[str]:
    """What every output must say: the scenario's own caveats, and its scale if that is not 1."""
    said = list(scenario.settings.get("caveats") or ())
    if (scale := scale_of(scenario)) != 1:
        said.append(
            f"Each traveller here stands for {amount(scale)} in reality. Figures are for the travellers here, unless "
            "they say that they are scaled."
        )
    return said


def stated_labels(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The labels that have a value other than their default."""
    return {each.name: settings[each.name] for each in LABELS if settings.get(each.name) not in (None, each.default)}


def source_key(label: str) -> str:
    """Under this key, a scenario's `sources` mark a label that was overridden."""
    return f"settings.{label}"


def own_labels(scenario: Scenario) -> list[str]:
    return [label for label in label_names(scenario.model) if source_key(label) in scenario.sources]


def relabelled(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario:
    """The scenario with the labels of `settings` in place of its own."""
    labels = {name: settings.get(name) for name in label_names(scenario.model)}
    return replace(scenario, settings={**scenario.settings, **labels})


def settings_of_run(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that a result holds its scenario to: all but the labels that it merely took from there."""
    own = summary.get(OWN_LABELS)
    taken = set(label_names(summary.get("model"))) - set(map(str, own if isinstance(own, list) else ()))
    return {key: value for key, value in summary.get("settings", {}).items() if key not in taken}


def as_sentences(given: object) -> list[str] | None:
    """A list of sentences from a list, from one sentence, or from a list that was typed after --set.

    Raises ValueError for anything else.
    """
    if isinstance(given, str) and given.strip().lower() in ("none", "null"):
        return None
    if isinstance(given, str) and given.lstrip().startswith("["):
        with suppress(ValueError, RecursionError):
            given = tomllib.loads(f"list = {given}")["list"]
    items = [] if given is None else given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(item, str) for item in items):
        raise ValueError(given)
    return [sentence for item in items if (sentence := str(item).strip())] or None
