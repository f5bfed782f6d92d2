"""When to stop a search that will not close its gap in time.

Branching closes about as much of a gap each time that its effort doubles. So the last doubling tells what the rest of
the time can do, and a search that would fall far short stops now, with nearly the answer that it would have had then.
"""

import math

from planner.solving.deadline import Deadline

_FIRST_LOOK = 1 / 32  # As a share of the search's time.
_SHORTEST_LOOK = 5.0  # Seconds.
_OPTIMISM = 2.0


class Patience:
    def __init__(self, deadline: Deadline) -> None:
        self._deadline, self._seconds = deadline, deadline.remaining
        self._next_look = max(_FIRST_LOOK * self._seconds, _SHORTEST_LOOK)
        self._gap = math.inf

    def runs_out(self, gap: float) -> bool:
        """Whether to stop, with this much still between the bound and what would end the search."""
        if math.isinf(self._seconds) or (spent := self._seconds - self._deadline.remaining) < self._next_look:
            return False
        closed, self._gap, self._next_look = self._gap - gap, gap, 2 * spent
        return _OPTIMISM * closed * math.log2(self._seconds / spent) < gap
