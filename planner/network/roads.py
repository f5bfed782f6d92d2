"""A road network as arrays, with nodes and links numbered in table order."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.scenario.values import positions


@dataclass(frozen=True, eq=False)
class Roads:
    """Directed links between nodes. A route may start or end at a node that is not `through`, but not pass it."""

    node_ids: pd.Index
    link_ids: pd.Index
    tail: np.ndarray  # By link, like `head` and `time`.
    head: np.ndarray
    time: np.ndarray
    through: np.ndarray  # By node.

    @classmethod
    def from_tables(cls, nodes: pd.DataFrame, links: pd.DataFrame) -> "Roads":
        node_ids = pd.Index(nodes["node_id"])
        return cls(
            node_ids=node_ids,
            link_ids=pd.Index(links["link_id"]),
            tail=positions(links["from_node_id"], node_ids),
            head=positions(links["to_node_id"], node_ids),
            time=links["time"].to_numpy(dtype=float, copy=True),
            through=nodes["through"].to_numpy(dtype=bool, copy=True),
        )

    def numbers(self, node_ids: pd.Series) -> np.ndarray:
        """The number of each of these nodes."""
        return positions(node_ids, self.node_ids)
