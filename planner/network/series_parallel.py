"""Whether the routes between two places form a series-parallel network, with the evidence either way.

An acyclic network is series-parallel exactly when merging parallel links and contracting nodes with one link in and
one out leaves a single link (Valdes, Tarjan and Lawler, 1982); otherwise it embeds a Wheatstone bridge (Duffin, 1965).

With two-way streets or cycles, some links lie on no route, and finding which is NP-hard in general. It is not needed.
Take an acyclic part whose links all lie on routes. If it has a bridge, so has the network. If it is series-parallel,
add the detours that keep it acyclic, and repeat. When there are none, every other detour leads back to an earlier node,
from which the destination cannot be reached without passing a node twice, so the part holds every route.

A round takes near-linear time and nothing recurses. The first part is chosen so that one round settles a network that
is acyclic, or series-parallel with two-way streets. Other cycles can take more rounds, each of which adds links.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from planner.network.orders import Adjacency, bipolar_order, reachable, reverse_postorder
from planner.network.roads import Roads
from planner.network.wheatstone import Bridge, find_bridge


@dataclass(frozen=True)
class Part:
    """Two or more pieces in series or in parallel. A piece is a link number, or `~i` for the part at position `i`."""

    kind: str
    pieces: list[int]


@dataclass(frozen=True, eq=False)
class Structure:
    """The network between two places: a bridge, or else every link on a route and how they are composed."""

    links: list[int]  # Empty if there is a bridge, or no route.
    parts: list[Part]  # Each after its own pieces, so that the whole comes last. Empty for a single link.
    bridge: Bridge | None = None

    @property
    def series_parallel(self) -> bool:
        return self.bridge is None


def structure_between(roads: Roads, is_open: np.ndarray, origin: int, destination: int) -> Structure:
    """The structure of the routes over open links that pass no node twice."""
    leaves = (roads.through[roads.tail] & (roads.tail != destination)) | (roads.tail == origin)
    usable = is_open & leaves & (roads.head != origin) & (roads.tail != roads.head)
    network = _Network(roads.tail.tolist(), roads.head.tolist(), origin, destination)
    candidates = network.connecting(np.flatnonzero(usable).tolist())
    if not candidates:
        return Structure([], [])
    onward = network.onward(candidates)
    links = network.along(reverse_postorder(onward, origin, set()), candidates)
    if len(links) < len(candidates):
        both_ways = network.onward(candidates)
        for link in candidates:
            both_ways[network.head[link]].append(network.tail[link])
        links = max(links, network.along(bipolar_order(both_ways, origin, destination), candidates), key=len)
    while True:
        merges, left = network.reduce(links)
        if len(left) > 1:
            return Structure([], [], find_bridge(left, origin, partial(_one_path, merges)))
        parts = _flatten(merges)
        grown = links if len(links) == len(candidates) else network.with_detours(links, parts, onward, candidates)
        if len(grown) == len(links):
            return Structure(links, parts)
        links = grown


@dataclass(frozen=True)
class _Network:
    tail: list[int]
    head: list[int]
    origin: int
    destination: int

    def onward(self, links: Iterable[int]) -> Adjacency:
        return _adjacency(links, self.tail, self.head)

    def connecting(self, links: list[int]) -> list[int]:
        """The links that can be reached from the origin and that lead on to the destination."""
        reached = reachable(self.onward(links), self.origin)
        leading = reachable(_adjacency(links, self.head, self.tail), self.destination)
        return [link for link in links if self.tail[link] in reached and self.head[link] in leading]

    def along(self, order: list[int], links: list[int]) -> list[int]:
        """The links of the routes that follow this order of nodes."""
        rank = {node: position for position, node in enumerate(order)}
        return self.connecting([e for e in links if rank.get(self.tail[e], len(rank)) < rank.get(self.head[e], -1)])

    def with_detours(self, links: list[int], parts: list[Part], onward: Adjacency, candidates: list[int]) -> list[int]:
        """These links and some detours that keep them acyclic, if there are any.

        One node of a series-parallel network leads to another exactly when it comes first both with parallel parts
        read left to right and right to left, so any such detour runs forward in one of those two orders.
        """
        for mirrored in (False, True):
            reading = _links_in_order(parts, mirrored) if parts else links
            inside = list(dict.fromkeys([*(self.tail[link] for link in reading), self.destination]))
            seen = set(inside)
            order = [node for start in inside for node in reverse_postorder(onward, start, seen)]
            if len(grown := self.along(order, candidates)) > len(links):
                return grown
        return links

    def reduce(self, links: list[int]) -> tuple[list[Part], dict[int, dict[int, int]]]:
        """Merge an acyclic network's pieces two at a time. Gives the merges, and what is left by [start][end]."""
        merges: list[Part] = []
        out: dict[int, dict[int, int]] = defaultdict(dict)
        into: dict[int, set[int]] = defaultdict(set)

        def join(start: int, end: int, piece: int) -> None:
            if end in out[start]:
                merges.append(Part("parallel", [out[start][end], piece]))
                piece = -len(merges)
            out[start][end] = piece
            into[end].add(start)

        for link in links:
            join(self.tail[link], self.head[link], link)
        waiting = list(out)
        while waiting:
            node = waiting.pop()
            if node in out and len(out[node]) == len(into[node]) == 1:
                (start,), ((end, second),) = into.pop(node), out.pop(node).items()
                into[end].remove(node)
                merges.append(Part("series", [out[start].pop(node), second]))
                join(start, end, -len(merges))
                waiting += [start, end]
        return merges, out


def _adjacency(links: Iterable[int], start: list[int], end: list[int]) -> Adjacency:
    adjacency = defaultdict(list)
    for link in links:
        adjacency[start[link]].append(end[link])
    return adjacency


def _flatten(merges: list[Part]) -> list[Part]:
    """Merges of two pieces as parts of any number, so that no part holds another of its own kind."""
    absorbed = {~piece for merge in merges for piece in merge.pieces if piece < 0 and merges[~piece].kind == merge.kind}
    parts: list[Part] = []
    renumbered: dict[int, int] = {}
    for position, merge in enumerate(merges):
        if position in absorbed:
            continue
        pieces, waiting = [], merge.pieces[::-1]
        while waiting:
            piece = waiting.pop()
            if ~piece in absorbed:
                waiting += merges[~piece].pieces[::-1]
            else:
                pieces.append(renumbered.get(piece, piece))
        renumbered[~position] = ~len(parts)
        parts.append(Part(merge.kind, pieces))
    return parts


def _one_path(merges: list[Part], piece: int) -> list[int]:
    """The links of one way through a piece."""
    links, waiting = [], [piece]
    while waiting:
        if (piece := waiting.pop()) >= 0:
            links.append(piece)
        else:
            merge = merges[~piece]
            waiting += merge.pieces[::-1] if merge.kind == "series" else merge.pieces[:1]
    return links


def _links_in_order(parts: list[Part], mirrored: bool) -> Iterator[int]:
    """The links as the decomposition reads, or with each parallel part read backwards."""
    waiting = [-len(parts)]
    while waiting:
        piece = waiting.pop()
        if piece >= 0:
            yield piece
        else:
            part = parts[~piece]
            waiting += part.pieces if mirrored and part.kind == "parallel" else part.pieces[::-1]


def formula(structure: Structure, names: list[str]) -> str:
    """The decomposition as text, such as `series(a, parallel(b, c))`."""
    words: list[str] = []
    waiting: list[int | str] = [-len(structure.parts)] if structure.parts else [*structure.links]
    while waiting:
        piece = waiting.pop()
        if isinstance(piece, str):
            words.append(piece)
        elif piece >= 0:
            words.append(names[piece])
        else:
            first, *others = structure.parts[~piece].pieces
            words.append(f"{structure.parts[~piece].kind}(")
            waiting += [")", *(item for other in reversed(others) for item in (other, ", ")), first]
    return "".join(words)
