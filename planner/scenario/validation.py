"""Check settings and tables against their declarations, gathering every fault instead of stopping at the first."""

import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from planner.scenario.cells import Converted, as_text, convert, convert_extra, measure_for, nan_as_text
from planner.scenario.errors import Fault, listing, nearest
from planner.scenario.labels import as_sentences
from planner.scenario.progress import warn
from planner.scenario.scenario import Scenario, Source
from planner.scenario.schema import Field, Table
from planner.scenario.values import among, currencies

_MOST_SUGGESTIONS = 20  # Each one searches every known id.
_SHARED_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"),
    "¥": ("JPY", "CNY"),
    "KR": ("SEK", "NOK", "DKK"),
}
_UNIT = r"\s*[(\[].*|[\s_]+(?:in[\s_])?(?:mins?|minutes|h|hours|s|secs?|seconds|m|km|eur|usd|gbp)$"


def typed_settings(
    declared: Iterable[Field], given: Mapping[str, Any], source: str, faults: list[Fault]
) -> dict[str, Any]:
    """Every declared setting as a plain Python value, with defaults filled in. "none" unsets one that has none."""
    fields = {setting.name: setting for setting in declared}
    for key in given:
        if key not in fields:
            fix = nearest(key, fields, f"Remove it. The settings are: {listing(fields, 40)}.")
            faults.append(Fault(source, f"there is no setting {key!r}", fix))
    settings = {}
    for key, setting in fields.items():
        if setting.kind == "sentences":
            settings[key] = _sentences(given.get(key), f"{source}, setting {key}", faults)
            continue
        value = nan_as_text(given.get(key))
        if isinstance(value, str) and value.strip().lower() in ("none", "null") and "none" not in setting.choices:
            if setting.default is not None:
                faults.append(_cannot_be_unset(setting, value, source))
            value = None
        elif isinstance(value, str) and not value.strip() and setting.default not in (None, "", ()):
            warn(f"{source}: {key} is empty, so it has its default, {str(setting.default).lower()}.")
        settings[key], converted = _typed_setting(setting, value if pd.api.types.is_scalar(value) else str(value))
        faults.extend(Fault(f"{source}, setting {key}", problem, fix) for _, problem, fix in converted.problems)
        if converted.rounded:
            warn(f"{source}: {key} = {value} was rounded down to a whole number.")
    return settings


def _sentences(given: object, source: str, faults: list[Fault]) -> list[str] | None:
    try:
        return as_sentences(given)
    except ValueError:
        fix = 'Put each in quotes, such as ["Values of time are made up.", "Counts are from 2019."].'
        faults.append(Fault(source, f"{str(given)[:60]} is not a list of sentences", fix))
        return None


def _cannot_be_unset(setting: Field, word: str, source: str) -> Fault:
    kinds = {"boolean": "true or false", "text": "a value"}
    wanted = f"one of {listing(setting.choices, 20)}" if setting.choices else kinds.get(setting.kind, "a number")
    fix = f"Give {wanted}. Left out, it is {str(setting.default).lower()}."
    return Fault(f"{source}, setting {setting.name}", f"{word!r} is no value of it", fix)


@lru_cache(maxsize=1024, typed=True)  # Without it, the settings take longer than a small scenario's tables.
def _typed_setting(setting: Field, given: object) -> tuple[Any, Converted]:
    converted = convert(setting, pd.Series([given], dtype=object))
    (value,) = converted.values.tolist()
    return None if pd.isna(value) or value == "" else value, converted


def misspelt(name: str, columns: Iterable[str]) -> str | None:
    """The one of `columns` that `name` is probably a slip for, or that it is with a unit added."""
    word, known = re.sub(r"[\s-]+", "_", re.sub(_UNIT, "", name.casefold())), list(columns)
    matches = get_close_matches(word, known, n=1, cutoff=0.84) or [each for each in known if _one_slip(word, each)]
    return matches[0] if matches else None


def _one_slip(word: str, meant: str) -> bool:
    """Whether one wrong letter, or two that changed places, explain it. In a short name that is a large share."""
    wrong = [at for at, (typed, right) in enumerate(zip(word, meant, strict=False)) if typed != right]
    if len(word) != len(meant) or len(word) < 4:
        return False
    return len(wrong) == 1 or (len(wrong) == 2 and wrong[1] == wrong[0] + 1 and sorted(word) == sorted(meant))


def typed_table(table: Table, raw: pd.DataFrame, source: Source, faults: list[Fault]) -> pd.DataFrame:
    """The declared columns, typed and in order, followed by any others."""
    extras = [name for name in raw.columns if name not in table.columns]
    faults.extend(_header_faults(table, [str(name) for name in extras], list(raw.columns), source))
    columns = {}
    for column in table.fields:
        given = column.name in raw.columns
        converted = convert(column, raw[column.name] if given else pd.Series("", range(len(raw)), dtype="str"))
        if given:
            faults.extend(source.fault(at, column.name, problem, fix) for at, problem, fix in converted.problems)
        if converted.rounded:
            warn(f"{source.name}: {column.name} was rounded down to a whole number in {converted.rounded:,} rows.")
        if converted.remark:
            warn(f"{source.name}: {column.name} {converted.remark}.")
        columns[column.name] = converted.values
    return pd.DataFrame(columns | {str(name): convert_extra(str(name), raw[name]) for name in extras}, copy=False)


def currency_faults(tables: Iterable[tuple[Table, pd.DataFrame, Source]]) -> Iterator[Fault]:
    """If raw tables state more than one currency, a fault at the first cell with each."""
    first: dict[str, tuple[Source, int, str, str]] = {}
    for table, raw, source in tables:
        for column in table.fields:
            if "money" in column.unit and column.name in raw and not pd.api.types.is_numeric_dtype(raw[column.name]):
                text = as_text(raw[column.name]).reset_index(drop=True)
                for at, currency in currencies(text, measure_for(column)).drop_duplicates().items():
                    first.setdefault(currency, (source, at, column.name, text[at]))
    for sign, codes in _SHARED_SIGNS.items():
        if any(code in first for code in codes):
            first.pop(sign, None)
    for source, at, name, cell in first.values() if len(first) > 1 else ():
        problem = f"{cell!r} is in one of several currencies ({listing(first)})"
        yield source.fault(at, name, problem, "Convert all money to one.")


def _header_faults(table: Table, extras: list[str], present: list[str], source: Source) -> Iterator[Fault]:
    absent = [column for column in table.fields if column.name not in present]
    slips = {misspelt(name, (column.name for column in absent if not column.late)): name for name in extras}
    for column in absent:
        if column.name in slips:
            keep = "" if column.required else f" If it is something else, add an empty column {column.name!r}."
            fix = f"Did you mean {column.name!r}? Rename it.{keep}"
            yield source.fault(None, slips[column.name], "this column is not one that planner reads", fix)
        elif column.required:
            fix = f"Add it to the header ({column.meaning.lower()}). The header has: {listing(present, 20)}."
            yield source.fault(None, column.name, "this column is missing", fix)


def duplicate_faults(table: Table, frame: pd.DataFrame, source: Source) -> Iterator[Fault]:
    """A fault for each row that repeats an earlier row's key."""
    keys = frame[list(table.key)]
    if not table.key or not (repeats := keys.duplicated()).any():
        return
    filled = (keys.notna() & (keys.astype(object) != "")).all(axis=1)
    first = pd.Series(frame.index).groupby(keys.groupby(list(table.key), dropna=False).ngroup()).transform("min")
    for at in np.flatnonzero(repeats & filled):
        earlier = source.fault(int(first[at]), "", "", "").row
        problem = f"{', '.join(repr(str(part)) for part in keys.iloc[at])} is a duplicate"
        fix = f"Give each its own {' and '.join(table.key)}, or remove one."
        yield source.fault(int(at), ", ".join(table.key), problem + (f" of row {earlier}" if earlier else ""), fix)


def reference_faults(scenario: Scenario, table: Table, column: Field, target: Table) -> Iterator[Fault]:
    """A fault for each cell of `column` that names no row of `target`."""
    cells = scenario.tables[table.name][column.name]
    known = scenario.tables[target.name][target.key[0]] if target.name in scenario.tables else cells.iloc[:0]
    kind = target.name.removesuffix("s")
    add = f"Correct it, or add that {kind} to {scenario.source(target.name).name}."
    for count, at in enumerate(np.flatnonzero((cells != "") & ~among(cells, known))):
        suggestion = nearest(cells[at], known[:20_000]) if count < _MOST_SUGGESTIONS else ""
        problem = f"{cells[at]!r} is an unknown {kind}"
        yield scenario.fault(table.name, int(at), column.name, problem, f"{suggestion} {add}".strip())
