"""Digests that tell whether a scenario's input has changed."""

import hashlib
from dataclasses import replace

import pandas as pd

from planner.markets import get_market
from planner.pipeline.generated import basis, edited, generated_names
from planner.pipeline.respelling import without_dates
from planner.scenario.common import GENERATOR_SETTINGS
from planner.scenario.errors import Fault
from planner.scenario.labels import label_names
from planner.scenario.scenario import Scenario, fingerprint
from planner.scenario.validation import typed_settings, typed_table


def input_fingerprint(raw: Scenario, generated: bool = True) -> str:
    """A digest of all that bears on the answer. The scenario need not be valid.

    Generated tables count only once someone has edited them, and not at all unless `generated`.
    """
    market = get_market(raw.model)
    faults: list[Fault] = []
    scenario = _typed(raw, faults)
    made = generated_names(market, scenario)
    skipped = () if made and generated and edited(market, scenario) else made
    labels = label_names(market.name)
    counted = (each for each in market.settings if each not in GENERATOR_SETTINGS and each.name not in labels)
    changed = [setting.name for setting in counted if scenario.settings[setting.name] != setting.default]
    digest = fingerprint(scenario, (table for table in market.tables if table.name not in skipped), changed)
    return f"{digest}-invalid" if faults else digest


def restamped(raw: Scenario) -> Scenario:
    """A scenario whose generated tables count as made from its other tables, whatever has been declared since."""
    market = get_market(raw.model)
    if not generated_names(market, raw):
        return raw
    as_made = raw.settings["generated_from"].partition("-")[2]
    return replace(raw, settings={**raw.settings, "generated_from": f"{basis(market, _typed(raw, []))}-{as_made}"})


def full_fingerprint(scenario: Scenario) -> str:
    """A digest of a valid scenario's every cell, extra columns included, and of every setting but its labels."""
    settings = sorted(item for item in scenario.settings.items() if item[0] not in label_names(scenario.model))
    digest = hashlib.sha256(repr(settings).encode())
    for name, frame in sorted(scenario.tables.items()):
        digest.update(repr((name, list(frame.columns))).encode())
        digest.update(pd.util.hash_pandas_object(frame.astype("str"), index=False).to_numpy().tobytes())
    return digest.hexdigest()[:20]


def _typed(raw: Scenario, faults: list[Fault]) -> Scenario:
    market = get_market(raw.model)
    raw = without_dates(market, raw, faults)
    tables = {k: typed_table(market.table(k), frame, raw.source(k), faults) for k, frame in raw.tables.items()}
    unlabelled = {key: value for key, value in raw.settings.items() if key not in label_names(market.name)}
    return replace(raw, settings=typed_settings(market.settings, unlabelled, "", faults), tables=tables)
