"""How many threads are worth starting."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

_LEAST_PART = 20_000


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[..., np.ndarray], *columns: np.ndarray) -> np.ndarray:
    """`work(*columns)`, in parts if they are long. Its answer's last axis runs along them, and it frees the GIL."""
    parts = min(cores(), len(columns[0]) // _LEAST_PART)
    if parts < 2:
        return work(*columns)
    with ThreadPoolExecutor(parts) as threads:
        return np.concatenate([*threads.map(work, *(np.array_split(column, parts) for column in columns))], axis=-1)
