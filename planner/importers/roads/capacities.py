"""Whether a source's capacity is for each lane or for the whole link. Producers of one format disagree on it."""

import numpy as np
import pandas as pd

from planner.importers.account import Account
from planner.scenario.errors import counted, listing

MOST_IN_A_LANE = 2600.0  # Vehicles an hour. The best motorway lanes take about 2,400.
DUMMY_CAPACITY = 99_999
_PLENTY = 9000.0  # More than this for a lane says nothing about how capacity is counted.
_CONNECTOR = 45_000.0  # And this much is a way to say that a zone's connector never fills.
_WORDS = {"lane": "for each lane, so it is multiplied by lanes", "link": "for all the lanes of a link together"}


def settle(
    capacity: pd.Series,
    lanes: pd.Series,
    kind: pd.Series,
    usual: str,
    option: str | None,
    account: Account,
    suspect: bool = False,
) -> str:
    """Either "lane" or "link": the option, else what the numbers prove, else what is `usual`.

    A `suspect` source comes from a producer that is known to differ from its format, and so needs less proof.
    """
    per, why = option or usual, "as is usual; --capacity-per says otherwise"
    if option:
        why = "as --capacity-per says"
    elif usual == "lane":
        several = (lanes > 1) & (capacity > 0) & (capacity / lanes < _PLENTY)
        too_high = several & (capacity > MOST_IN_A_LANE)
        grows = _grows_with_lanes(capacity, lanes, kind)
        mostly = (too_high & (capacity / lanes <= MOST_IN_A_LANE)).sum() > several.sum() / 2
        if mostly or (grows and (suspect or too_high.any())):
            per, why = "link", "judging by the numbers"
            account.warnings.append(
                f"Capacity already grows with lanes, to {capacity[several].max():,.0f}, so it was not multiplied by "
                "them. Set --capacity-per lane if each lane does take that many"
            )
        elif grows:
            account.warnings.append(
                "Capacity already grows with lanes, but was still multiplied by them. Set --capacity-per link if it "
                "covers all of a link's lanes"
            )
    elif _ignores_lanes(capacity, lanes, kind):
        account.warnings.append(
            "Capacity does not grow with lanes, but was taken to cover them all. Set --capacity-per lane if it is for "
            "each one"
        )
    account.assumed.append(f"Capacity is {_WORDS[per]}, {why}")
    return per


def _grows_with_lanes(capacity: pd.Series, lanes: pd.Series, kind: pd.Series) -> bool:
    """Whether, among roads of one kind, capacity is in proportion to lanes."""
    return _is_steady(capacity / lanes, capacity, lanes, kind)


def judge(lane_capacity: pd.Series, ids: pd.Series, account: Account) -> None:
    """Warn of lanes that would carry more than any can."""
    endless = lane_capacity.between(_CONNECTOR, DUMMY_CAPACITY, inclusive="left").to_numpy()
    account.assume("link", ids[endless], f"with a capacity of {_CONNECTOR:,.0f} or more in a lane: meant never to fill")
    high = (lane_capacity > MOST_IN_A_LANE) & (lane_capacity < _CONNECTOR)
    if high.any():
        account.warnings.append(
            f"{counted(high.sum(), 'link')} would take up to {lane_capacity[high].max():,.0f} vehicles in each lane "
            f"({listing(ids[high], 3)}), where an hour has room for about 2,000. Check --capacity-per, and that the "
            "demand covers as many hours as the capacities"
        )


def _ignores_lanes(capacity: pd.Series, lanes: pd.Series, kind: pd.Series) -> bool:
    return bool(capacity[capacity < _PLENTY].max() <= MOST_IN_A_LANE) and _is_steady(capacity, capacity, lanes, kind)


def _is_steady(measure: pd.Series, capacity: pd.Series, lanes: pd.Series, kind: pd.Series) -> bool:
    """Whether `measure` stays the same as lanes are added, in most of the kinds of road where their number varies."""
    real = (capacity > 0) & (capacity < DUMMY_CAPACITY) & (lanes > 0)
    by_kind = measure[real].groupby([kind[real], lanes[real]]).median().groupby(level=0)
    varied = by_kind.size() > 1
    return bool(varied.any() and np.mean((by_kind.max() / by_kind.min())[varied] < 1.05) > 0.5)
