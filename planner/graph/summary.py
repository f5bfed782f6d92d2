"""A result's summary as the flat properties of a Run node, and back."""

from collections.abc import Mapping
from typing import Any

_PREFIXES = {"settings": "setting_", "seconds": "seconds_"}


def flatten(summary: Mapping[str, Any]) -> dict[str, Any]:
    """`settings.gap` becomes `setting_gap`. `_summary` lists the names, as Neo4j keeps neither order nor nulls."""
    flat: dict[str, Any] = {}
    for key, value in summary.items():
        if key in _PREFIXES:
            flat |= {_PREFIXES[key] + inner: item for inner, item in value.items()}
        else:
            flat[key] = value
    return {**flat, "_summary": list(flat)}


def unflatten(properties: Mapping[str, Any]) -> dict[str, Any]:
    summary: dict[str, Any] = {}
    for name in properties["_summary"]:
        key = next((key for key, prefix in _PREFIXES.items() if name.startswith(prefix)), None)
        if key is None:
            summary[name] = properties.get(name)
        else:
            summary.setdefault(key, {})[name.removeprefix(_PREFIXES[key])] = properties.get(name)
    return summary
