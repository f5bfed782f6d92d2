"""What a sweep found, in sentences."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import pandas as pd

from planner.report.cells import exactly
from planner.scenario.errors import counted


def extremes(
    table: pd.DataFrame,
    keys: Sequence[str],
    figures: Mapping[str, Callable[[float], str]],
    units: Mapping[str, str] | None = None,
) -> Iterator[str]:
    """Where each figure is highest and lowest. `figures` says how each is written, and `units` are the keys'."""
    sampled = bool(keys) and table["sample"].notna().any()
    keys = list(keys) or ["sample"]
    means = table.astype(dict.fromkeys(figures, float)).groupby(keys, dropna=False, sort=False)[list(figures)].mean()
    for figure, write in figures.items():
        if (values := means[figure].dropna()).empty:
            continue
        name, said = f"{'Mean ' * bool(sampled)}{figure.replace('_', ' ')}".capitalize(), values.map(write)
        high, low = write(values.max()), write(values.min())
        if high == low:
            where = " at every point" + " that has it" * (len(values) < len(means))
            yield f"{name}: {high}{where * (len(values) > 1)}."
            continue
        most, least = (
            point_in_words(keys, values.index[at], units or {}) + _ties(int((said == said.iloc[at]).sum()) - 1)
            for at in (values.argmax(), values.argmin())
        )
        yield f"{name}: the highest is {high}, with {most}, and the lowest {low}, with {least}."


def outcomes(statuses: pd.Series) -> str:
    """How many points have an answer, and how far to trust those."""
    failed, stopped = (int((statuses == status).sum()) for status in ("failed", "feasible"))
    said = f"Solved and certified: {len(statuses) - failed:,} of {counted(len(statuses), 'point')}."
    said += f" A limit stopped the search at {stopped:,}, so a better answer may exist there." * bool(stopped)
    return said + f" The table says why {failed:,} failed." * bool(failed)


def point_in_words(keys: Sequence[str], values: object, units: Mapping[str, str]) -> str:
    """Such as "posted fare 2.5 USD and seats 4"."""
    cells = values if isinstance(values, tuple) else (values,)
    parts = (f"{key_in_words(key)} {exactly(cell, units.get(key, ''))}" for key, cell in zip(keys, cells, strict=True))
    return " and ".join(parts)


def key_in_words(key: str) -> str:
    """What follows a point is a name of the user's, and stays as it is."""
    setting, _, name = key.partition(".")
    return setting.replace("_", " ") + f" on {name}" * bool(name)


def _ties(others: int) -> str:
    return f" (as at {counted(others, 'other point')})" * bool(others)
