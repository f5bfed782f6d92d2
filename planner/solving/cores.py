"""How many threads are worth starting, and work that is shared among them."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

_LEAST_PART = 20_000
Item = TypeVar("Item")
Answer = TypeVar("Answer")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(work: Callable[[Item], Answer], items: Sequence[Item], size: int) -> list[Answer]:
    """`work` on each item: in threads if `size`, the length of its arrays, repays them."""
    if size < _LEAST_PART or len(items) < 2:
        return [*map(work, items)]
    with ThreadPoolExecutor(cores()) as threads:
        return [*threads.map(work, items)]


def in_threads(work: Callable[..., np.ndarray], *columns: np.ndarray) -> np.ndarray:
    """`work(*columns)`, in parts if they are long. Its answer's last axis runs along them, and it frees the GIL."""
    parts = min(cores(), len(columns[0]) // _LEAST_PART)
    if parts < 2:
        return work(*columns)
    with ThreadPoolExecutor(parts) as threads:
        return np.concatenate([*threads.map(work, *(np.array_split(column, parts) for column in columns))], axis=-1)
