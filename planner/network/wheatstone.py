"""Find a Wheatstone bridge in an acyclic network that series and parallel reductions have left unfinished.

Take the first node, in topological order, with two arcs in. The nodes before it form a tree, and each of them branches.
The later of its parents cannot reach it by another branch, so that branch and the node's own way onward close a bridge
whose crossing is the arc between the two. This takes linear time.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from planner.network.orders import reverse_postorder


@dataclass(frozen=True)
class Bridge:
    """Five paths of links: two sides that part and meet again, each in two halves, and a crossing between them."""

    near_start: list[int]
    near_end: list[int]
    far_start: list[int]
    far_end: list[int]
    crossing: list[int]  # From the middle of the near side to the middle of the far side.

    @property
    def links(self) -> list[int]:
        return [*self.near_start, *self.near_end, *self.far_start, *self.far_end, *self.crossing]


def find_bridge(arcs: Mapping[int, Mapping[int, int]], origin: int, expand: Callable[[int], list[int]]) -> Bridge:
    """A bridge among `arcs[start][end]`, each of which `expand` turns into a path of links."""
    onward = defaultdict(list, {node: list(ends) for node, ends in arcs.items()})
    order = reverse_postorder(onward, origin, set())
    arcs_in = Counter(end for ends in onward.values() for end in ends)
    far = next(node for node in order if arcs_in[node] > 1)
    *_, other, near = (node for node in order if far in arcs.get(node, ()))
    parent = {end: [start] for start, ends in onward.items() for end in ends if arcs_in[end] == 1}
    to_near, to_other = _until_they_meet(near, other, parent)
    from_near, from_far = _until_they_meet(next(node for node in onward[near] if node != far), far, onward)
    paths = (to_near[::-1], [near, *from_near], [*to_other[::-1], far], from_far, [near, far])
    return Bridge(*([link for start, end in pairwise(path) for link in expand(arcs[start][end])] for path in paths))


def _until_they_meet(one: int, other: int, step: Mapping[int, list[int]]) -> tuple[list[int], list[int]]:
    """The paths from two nodes along each node's first step, up to the first node that they share."""
    first, second = [one], [other]
    while step.get(first[-1]):
        first.append(step[first[-1]][0])
    position = {node: at for at, node in enumerate(first)}
    while second[-1] not in position:
        second.append(step[second[-1]][0])
    return first[: position[second[-1]] + 1], second
