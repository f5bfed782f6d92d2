"""The ways to split each group's cost among its members (Fielbaum, Kucharski, Cats and Alonso-Mora, section 4).

Each works on all groups of one size at once. `subgroup` looks at every subset, so a group of s costs s * 2^s steps.
"""

import numpy as np
import pandas as pd

from planner.markets.pool.game import Game, Level
from planner.markets.pool.schema import OWN_SHARES
from planner.markets.pool.sets import find, missing_subsets
from planner.scenario.scenario import Scenario


def protocol_of(scenario: Scenario) -> str:
    return OWN_SHARES if "shares" in scenario.tables else scenario.settings["protocol"]


def shares_under(scenario: Scenario, game: Game, protocol: str) -> np.ndarray:
    """Each member's share of each group's cost, and zero for the empty seats."""
    shares = _own(scenario, game) if protocol == OWN_SHARES else _RULES[protocol](game)
    return np.where(game.seated, shares, 0.0)


def share_table(scenario: Scenario) -> pd.DataFrame:
    """A row for each member of each group, with their share under the scenario's protocol."""
    game = Game.from_scenario(scenario)
    group, place = np.nonzero(game.seated)
    columns = {
        "members": scenario.tables["groups"]["members"].array[game.rows[group]],
        "id": game.ids[game.members[group, place]],
        "cost": shares_under(scenario, game, protocol_of(scenario))[group, place],
    }
    return pd.DataFrame(columns)


def _own(scenario: Scenario, game: Game) -> np.ndarray:
    given = scenario.tables["shares"]
    group = pd.Index(scenario.tables["groups"]["members"].iloc[game.rows]).get_indexer(given["members"])
    row, place = np.nonzero(game.members[group[group >= 0]] == game.ids.get_indexer(given["id"])[group >= 0, None])
    shares = np.zeros(game.members.shape)
    shares[group[group >= 0][row], place] = given["cost"].to_numpy()[group >= 0][row]
    return shares


def _equal(game: Game) -> np.ndarray:
    return (game.cost / game.size)[:, None]


def _residual(game: Game) -> np.ndarray:
    """In proportion to the members' costs alone."""
    solo = game.cost[game.alone]
    total = game.total(solo)[:, None]
    return np.where(total > 0, game.cost[:, None] * (solo[game.members] / np.where(total > 0, total, 1)), _equal(game))


def _externality(game: Game) -> np.ndarray:
    """What each member adds to the cost of the rest. A rest that was deleted counts as its cheapest superset."""
    absent, supersets = missing_subsets(game.members, game.cost, np.arange(len(game.cost)))
    members, cost = np.vstack([game.members, absent]), np.concatenate([game.cost, game.cost[supersets]])
    shares = np.repeat(game.cost[:, None], game.members.shape[1], axis=1)
    for level in game.levels:
        for place in range(level.size):
            rest = np.delete(game.members[level.groups, : level.size], place, axis=1)
            shares[level.groups, place] -= cost[find(members, rest)]
    return shares


def _overcharging(game: Game) -> np.ndarray:
    return _externality(game) + game.cost.max(initial=0.0)


def _subgroup(game: Game) -> np.ndarray:
    """Members start from the average cost of their block, and what that leaves over is then balanced."""
    shares = np.repeat(game.cost[:, None], game.members.shape[1], axis=1)
    for level in game.levels:
        cost = game.cost[level.groups]
        blocks = _blocks(game, level)
        own = sum(inside * average[:, None] for inside, average in blocks) + np.zeros((len(cost), level.size))
        excess = cost - own.sum(axis=1)
        own += np.maximum(excess, 0.0)[:, None] / level.size
        to_return = np.maximum(-excess, 0.0)
        for inside, average in blocks:
            count = inside.sum(axis=1)
            each = np.clip(average - cost / level.size, 0.0, to_return / np.maximum(count, 1))
            own -= inside * each[:, None]
            to_return = np.maximum(to_return - each * count, 0.0)
        shares[level.groups, : level.size] = own
    return shares


def _blocks(game: Game, level: Level) -> list[tuple[np.ndarray, np.ndarray]]:
    """Who is in each block and its average cost, cheapest first. A block is the subgroup of those still left with the
    least average cost; of equals, the smallest, then the one whose people come first."""
    masks = np.array(sorted(range(1, 2**level.size), key=lambda mask: (mask.bit_count(), level.places(mask))))
    parts = level.parts[:, masks]
    average = np.where(parts >= 0, (game.cost / game.size)[parts], np.inf)
    left, rows = np.full(len(parts), level.everyone), np.arange(len(parts))
    blocks = []
    while left.any():
        best = np.where(masks & ~left[:, None], np.inf, average).argmin(axis=1)
        taken = masks[best] & left
        blocks.append((taken[:, None] >> np.arange(level.size) & 1, average[rows, best]))
        left &= ~taken
    return blocks


_RULES = {
    "subgroup": _subgroup,
    "residual": _residual,
    "externality": _externality,
    "externality_overcharging": _overcharging,
    "equal": _equal,
}
