"""The title, currency, caveats and scale change no number and no fingerprint."""

import pytest

from planner import InputError
from planner.files.folders import read_scenario, write_scenario
from planner.markets import get_market, market_names
from planner.pipeline.build import rebuild
from planner.pipeline.fingerprints import full_fingerprint, input_fingerprint
from planner.pipeline.solve import as_solved, solve_scenario
from planner.scenario.bundled import EXAMPLES
from planner.scenario.labels import caveats_of, relabelled, stated_labels

LABELS = {"title": 'The "ring" road', "currency": "€", "caveats": ["Made up.", "[A] sample."], "demand_scale": 12.5}


def starter(model):
    return read_scenario(EXAMPLES / get_market(model).starter)


@pytest.mark.parametrize("model", market_names())
def test_labels_survive_a_folder_and_change_no_fingerprint(model, tmp_path):
    plain = starter(model)
    write_scenario(rebuild(plain, LABELS), tmp_path)
    labelled = read_scenario(tmp_path)
    assert stated_labels(labelled.settings) == LABELS
    assert input_fingerprint(labelled) == input_fingerprint(plain)
    assert full_fingerprint(rebuild(plain, LABELS)) == full_fingerprint(plain)
    assert "stands for 12.5" in caveats_of(labelled)[-1]


@pytest.mark.parametrize(
    ("given", "read"),
    [("One.", ["One."]), ('["A.", "B."]', ["A.", "B."]), ("[sic] A.", ["[sic] A."]), ([], None), ("none", None)],
)
def test_caveats_may_be_one_sentence_or_a_typed_list(given, read):
    assert rebuild(starter("permits"), {"caveats": given}).settings["caveats"] == read


@pytest.mark.parametrize("label", [{"caveats": [1, 2]}, {"caveats": {"a": "b"}}, {"demand_scale": 0}])
def test_a_bad_label_is_named(label):
    with pytest.raises(InputError, match=f"setting {next(iter(label))}"):
        rebuild(starter("permits"), label)


def test_the_start_of_tolls_periods_is_a_label():
    plain = rebuild(starter("tolls"), {"periods": 20, "period_minutes": 2})
    timed, result = rebuild(plain, {"start": "07:30"}), solve_scenario(plain).result
    assert input_fingerprint(timed) == input_fingerprint(plain)
    assert full_fingerprint(timed) == full_fingerprint(plain)
    assert as_solved(timed, result).settings["start"] == relabelled(plain, timed.settings).settings["start"] == 450
    assert as_solved(plain, solve_scenario(timed).result).settings["start"] == 450  # It was set for that run.
