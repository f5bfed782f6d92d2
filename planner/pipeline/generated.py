"""Input tables that a market makes for itself, and the rule for when stored ones are used again.

The setting `generated_from` holds two fingerprints: of the input that the tables were made from, and of the tables as
they were made. The first says whether they are still current, the second whether someone has edited them.
"""

from collections.abc import Mapping
from dataclasses import replace

from planner.markets import get_market
from planner.scenario.errors import Fault, InputError, listing
from planner.scenario.market import Frames, Generator, Market
from planner.scenario.progress import say, warn
from planner.scenario.scenario import Scenario, fingerprint
from planner.scenario.validation import typed_table


def generated_names(market: Market, scenario: Scenario) -> tuple[str, ...]:
    """The tables that this scenario holds because the market made them."""
    return market.generator.makes if market.generator and scenario.settings.get("generated_from") else ()


def still_current(market: Market, scenario: Scenario, raw: Frames) -> bool:
    """Whether the generated tables in `raw` still stand for this scenario. Warns if dropping them loses edits."""
    assert market.generator
    stamp = scenario.settings["generated_from"].partition("-")[0]
    if stamp == _basis(market, market.generator, scenario) and not scenario.settings["regenerate"]:
        return True
    made = [name for name in market.generator.makes if name in raw]
    typed = {name: typed_table(market.table(name), raw[name], scenario.source(name), []) for name in made}
    if typed and not scenario.settings["regenerate"] and edited(market, scenario.with_tables(**typed)):
        warn(f"The {market.generator.makes[0]} were made from other input, so your edits to them no longer apply.")
    return False


def generate(scenario: Scenario, loading: bool = False) -> tuple[Scenario, Mapping[str, float]]:
    """The scenario with its generated tables, and the seconds that making them took."""
    market = get_market(scenario.model)
    generator = market.generator
    if generator is None or (loading and not generator.on_load):
        return scenario, {}
    if generator.makes[0] in scenario.tables:
        if generated_names(market, scenario) and not loading and (not generator.on_load or edited(market, scenario)):
            edits = ", with your edits" if edited(market, scenario) else ""
            say(f"Using the stored {generator.makes[0]}{edits}. To make them afresh, use --set regenerate=true.")
        return scenario, {}
    if not generator.on_load:
        basis = listing((*generator.from_tables, "settings"))
        say(f"Generating {generator.makes[0]}. They are kept until one of these changes: {basis}.")
    made = generator.make(scenario)
    faults: list[Fault] = []
    typed = {k: typed_table(market.table(k), frame, scenario.source(k), faults) for k, frame in made.tables.items()}
    if faults:
        raise InputError(faults)
    scenario = scenario.with_tables(**typed)
    stamp = f"{_basis(market, generator, scenario)}-{_content(market, scenario)}"
    return replace(scenario, settings={**scenario.settings, "generated_from": stamp}), made.seconds


def _basis(market: Market, generator: Generator, scenario: Scenario) -> str:
    return fingerprint(scenario, map(market.table, generator.from_tables), generator.from_settings)


def _content(market: Market, scenario: Scenario) -> str:
    assert market.generator
    return fingerprint(scenario, map(market.table, market.generator.makes), ())


def edited(market: Market, scenario: Scenario) -> bool:
    """Whether the generated tables differ from how they were made."""
    return scenario.settings["generated_from"].partition("-")[2] != _content(market, scenario)
