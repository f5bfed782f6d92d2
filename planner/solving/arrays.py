"""Index arithmetic on arrays that hold many short lists end to end."""

from collections.abc import Sequence
from itertools import chain

import numpy as np


def spans(starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ranges of these starts and lengths, end to end: which range each element is from, and the element."""
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - (np.cumsum(lengths) - lengths))[owner]


def flatten(lists: Sequence[Sequence[int]]) -> tuple[np.ndarray, np.ndarray]:
    """Which list each item came from, and the items."""
    owners = np.repeat(np.arange(len(lists)), np.fromiter(map(len, lists), np.int64))
    return owners, np.fromiter(chain.from_iterable(lists), np.int64)


def running_sums(owners: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The sum so far within each list. Rounding does not carry over from one list to the next."""
    sums, follows = values.copy(), np.r_[False, owners[1:] == owners[:-1], False]
    at = np.flatnonzero(~follows[: len(owners)])
    while len(at := at[follows[at + 1]] + 1):
        sums[at] += sums[at - 1]
    return sums


def ranks(groups: np.ndarray, *costs: np.ndarray) -> np.ndarray:
    """Each entry's place within its group, cheapest first and counted from 0. Ties keep their order."""
    order = np.lexsort((*costs, groups))
    places = np.empty(len(order), dtype=np.int64)
    places[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return places
