"""Small made-up auctions."""

from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import planner
from planner.pipeline.build import build_scenario
from tests.markets.permits.oracle import value

CASES = Path(__file__).resolve().parents[2] / "cases"
_PAPER_COLUMNS = ["permit_value", "ride_value", "displacement_cost", "seat_price", "preferred_slot"]


def case(name):
    return planner.read(CASES / f"permits-{name}")


def auction(bids, capacities, **settings):
    table = pd.DataFrame(bids).assign(id=[f"p{number}" for number in range(len(bids))])
    slots = pd.DataFrame({"slot": range(len(capacities)), "capacity": capacities})
    return build_scenario("made-up", {"model": "permits", **settings}, {"bids": table, "slots": slots})


def paper(**changes):
    """The bids of the paper's example, with changes to the first."""
    first, *others = case("four-commuters").tables["bids"][_PAPER_COLUMNS].to_dict("records")
    return [first | changes, *others]


def true_utility(bid, result, person):
    """What a person whose honest bid is `bid` gains from a result."""
    own = result.people.iloc[person]
    if not own["trip"]:
        return 0.0
    return value(bid, own["slot"], own["role"], (result.pairs["driver"] == own["id"]).sum()) - own["payment"]


def crowd(people, slots, seed, digits=6):
    """The paper's distributions, with preferred slots spread evenly."""
    draw = np.random.default_rng(seed)
    columns = {
        "permit_value": draw.normal(10, 1, people),
        "seat_price": draw.normal(6, 1, people),
        "ride_value": draw.normal(25, 2, people),
        "displacement_cost": draw.normal(1.5, 0.5, people).clip(0),
        "preferred_slot": draw.integers(slots, size=people),
    }
    return pd.DataFrame(columns).round(digits).to_dict("records")


def bids_for(slots):
    def quarters(least, most):
        return st.integers(4 * least, 4 * most).map(lambda count: count / 4)

    mostly = st.sampled_from([True, True, True, False])
    return st.fixed_dictionaries(
        {
            "permit_value": quarters(-2, 12),
            "seat_price": quarters(0, 7),
            "ride_value": quarters(0, 25),
            "early_cost": quarters(0, 3),
            "late_cost": quarters(0, 5),
            "preferred_slot": st.integers(0, slots - 1),
            "can_drive": mostly,
            "can_ride": mostly,
        }
    )


@st.composite
def small_auctions(draw):
    """Bids, capacities, seats and cap."""
    capacities = draw(st.lists(st.sampled_from([1, 2, 0, 3]), min_size=1, max_size=3))
    bids = draw(st.lists(bids_for(len(capacities)), min_size=3, max_size=7))
    return bids, capacities, draw(st.integers(1, 3)), draw(st.none() | st.integers(0, 4))
