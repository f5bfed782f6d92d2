"""Read and write scenario.toml."""

import re
import textwrap
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from planner.files.decoding import decode, is_encoding
from planner.files.finding import files_in
from planner.files.limits import MAX_SETTINGS_BYTES, read_bytes
from planner.markets import get_market
from planner.scenario.common import FILE_SETTINGS
from planner.scenario.errors import Fault, InputError
from planner.scenario.scenario import Scenario
from planner.scenario.schema import Field
from planner.scenario.validation import typed_settings

SETTINGS_FILE = "scenario.toml"
ESCAPED = Field(
    "escaped",
    "boolean",
    "Written by planner: in the CSV files, text that starts like a formula has an apostrophe in front, which is "
    "dropped on reading",
    default=False,
)


def read_settings(folder: Path) -> dict[str, Any]:
    """The keys of a folder's scenario.toml, not yet validated."""
    lines = re.split(r"\r*\n|\r", decode(read_bytes(_settings_file(folder), MAX_SETTINGS_BYTES), SETTINGS_FILE))
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_fault(lines, str(error))) from None


def file_settings(settings: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that say how to read the tables, which must be sound before any table is opened."""
    declared = (*FILE_SETTINGS, ESCAPED)
    form: dict[str, Any] = {}
    faults: list[Fault] = []
    for setting in declared:
        source, given = ("--set", overrides) if setting.name in overrides else (SETTINGS_FILE, settings)
        form |= typed_settings([setting], {setting.name: given.get(setting.name)}, source, faults)
        if setting.name == "encoding" and form["encoding"] and not is_encoding(form["encoding"]):
            problem = f"there is no encoding {form['encoding']!r}"
            faults.append(Fault(f"{source}, setting encoding", problem, "Name one such as cp1252, cp1250 or cp932."))
    if faults:
        raise InputError(faults)
    return form


def settings_text(scenario: Scenario, remarks: Iterable[str] = (), escaped: bool = False) -> str:
    """scenario.toml with every setting explained. Those left at their default are commented out."""
    blocks = ["\n".join(map(_comment, remarks))]
    for setting in get_market(scenario.model).settings:
        value = scenario.settings.get(setting.name)
        if value is not None:
            line = ("# " if value == setting.default else "") + tomli_w.dumps({setting.name: value}).strip()
            blocks.append(f"{_comment(described(setting))}\n{line}")
        elif setting.name in scenario.settings and setting.name != "generated_from":
            blocks.append(f"{_comment(described(setting))}\n# {setting.name} =")
    if escaped:
        blocks.append(f"{_comment(described(ESCAPED))}\n{ESCAPED.name} = true")
    return "\n\n".join(block for block in blocks if block) + "\n"


def described(setting: Field) -> str:
    text = setting.meaning + (f" ({setting.unit})." if setting.unit else ".")
    text += f" One of: {', '.join(setting.choices)}." if setting.choices else ""
    return text + (f" Empty: {setting.empty}." if setting.empty else "")


def _settings_file(folder: Path) -> Path:
    fix = "Name a scenario's folder, or make one with `planner init`."
    if not folder.is_dir():
        raise InputError(
            Fault(str(folder), "it is not a folder" if folder.exists() else "there is no such folder", fix)
        )
    paths = {path.name.lower(): path for path in files_in(folder)}
    if SETTINGS_FILE in paths:
        return paths[SETTINGS_FILE]
    if renamed := paths.get(f"{SETTINGS_FILE}.txt"):
        fix = f"Rename {renamed.name}: an editor added the .txt, which Windows may hide."
    raise InputError(Fault(str(folder), f"it has no {SETTINGS_FILE}", fix))


def _syntax_fault(lines: list[str], error: str) -> Fault:
    place = re.search(r"at line (\d+)", error)
    line = lines[int(place[1]) - 1] if place else lines[-1]
    fix = 'Write one setting a line, with text in quotes, such as: model = "tolls"'
    if re.search("[\u2018-\u201e]", line):
        fix = 'Use straight quotes ("), not curly ones.'
    elif "\xa0" in line:
        fix = "Type the line again: it has a no-break space, as text from a web page may."
    elif re.search(r"=\s*[-0-9.]+,[0-9]", line):
        fix = "Write numbers here with a decimal point and no thousands separator."
    return Fault(SETTINGS_FILE, f"{line.strip()[:60]!r} cannot be read: {error}", fix)


def _comment(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return "\n".join(f"# {line}".rstrip() for line in textwrap.wrap(printable, 98) or [""])
