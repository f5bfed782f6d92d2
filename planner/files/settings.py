"""Read and write scenario.toml."""

import textwrap
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import tomli_w

from planner.markets import get_market
from planner.scenario.errors import Fault, InputError
from planner.scenario.scenario import Scenario
from planner.scenario.schema import Field

SETTINGS_FILE = "scenario.toml"


def read_settings(folder: Path) -> dict[str, Any]:
    """The keys of a folder's scenario.toml, not yet validated."""
    path = folder / SETTINGS_FILE
    if not path.is_file():
        problem = f"it has no {SETTINGS_FILE}" if folder.is_dir() else "there is no such folder"
        raise InputError(Fault(str(folder), problem, "Name a scenario's folder, or make one with `planner init`."))
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeError, OSError) as error:
        fix = 'Write one setting a line, with text in quotes, such as: model = "tolls"'
        raise InputError(Fault(SETTINGS_FILE, f"it cannot be read ({error})", fix)) from None


def settings_text(scenario: Scenario, remarks: Iterable[str] = ()) -> str:
    """scenario.toml with every setting explained. Those left at their default are commented out."""
    blocks = ["\n".join(map(_comment, remarks))]
    for setting in get_market(scenario.model).settings:
        value = scenario.settings.get(setting.name)
        if value is not None:
            line = ("# " if value == setting.default else "") + tomli_w.dumps({setting.name: value}).strip()
            blocks.append(f"{_comment(described(setting))}\n{line}")
        elif setting.name in scenario.settings and setting.name != "generated_from":
            blocks.append(f"{_comment(described(setting))}\n# {setting.name} =")
    return "\n\n".join(block for block in blocks if block) + "\n"


def described(setting: Field) -> str:
    text = setting.meaning + (f" ({setting.unit})." if setting.unit else ".")
    text += f" One of: {', '.join(setting.choices)}." if setting.choices else ""
    return text + (f" Empty: {setting.empty}." if setting.empty else "")


def _comment(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return "\n".join(f"# {line}".rstrip() for line in textwrap.wrap(printable, 98) or [""])
