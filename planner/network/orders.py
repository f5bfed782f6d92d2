"""Orders of a graph's nodes, each found in linear time without recursion."""

from collections import defaultdict

Adjacency = defaultdict[int, list[int]]


def reachable(onward: Adjacency, start: int) -> set[int]:
    """The nodes that can be reached from `start`, itself included."""
    seen, waiting = {start}, [start]
    while waiting:
        for node in onward[waiting.pop()]:
            if node not in seen:
                seen.add(node)
                waiting.append(node)
    return seen


def reverse_postorder(onward: Adjacency, start: int, seen: set[int]) -> list[int]:
    """`start` and the nodes that it reaches outside `seen`, which gains them. Only arcs that close a cycle run back."""
    finished, path = [], [(start, iter(onward[start]))]
    seen.add(start)
    while path:
        for node in path[-1][1]:
            if node not in seen:
                seen.add(node)
                path.append((node, iter(onward[node])))
                break
        else:
            finished.append(path.pop()[0])
    return finished[::-1]


def bipolar_order(neighbours: Adjacency, first: int, last: int) -> list[int]:
    """The nodes on undirected paths from `first` to `last`, each between two of its neighbours (Tarjan, 1986)."""
    parent, rank, low = _low_points(neighbours, first, last)
    after, before = {first: last}, {last: first}
    comes_early = {first: True}
    for node in list(rank)[2:]:
        above = parent[node]
        if above not in before or rank[low[node]] >= rank[above]:
            continue
        left, right = (before[above], above) if comes_early[low[node]] else (above, after[above])
        after[left], before[node], after[node], before[right] = node, left, right, node
        comes_early[above] = not comes_early[low[node]]
    order = [first]
    while order[-1] != last:
        order.append(after[order[-1]])
    return order


def _low_points(neighbours: Adjacency, first: int, last: int) -> tuple[dict[int, int], dict[int, int], dict[int, int]]:
    """A depth-first search that steps from `first` to `last`: parents, ranks, and the first node each subtree meets."""
    parent, rank, low = {last: first}, {first: 0, last: 1}, {first: first, last: first}
    path = [(last, iter(neighbours[last]))]
    while path:
        node, unseen = path[-1]
        for other in unseen:
            if other not in rank:
                parent[other], rank[other], low[other] = node, len(rank), other
                path.append((other, iter(neighbours[other])))
                break
            if rank[other] < rank[low[node]]:
                low[node] = other
        else:
            path.pop()
            if rank[low[node]] < rank[low[parent[node]]]:
                low[parent[node]] = low[node]
    return parent, rank, low
