"""What tunes the congestion solver. None of it changes what an answer must satisfy."""

from dataclasses import dataclass, field

from planner.solving.cores import cores


@dataclass(frozen=True)
class Parameters:
    """Work is counted in links visited, not in seconds, so an answer repeats unless `time_limit` cuts it short."""

    threads: int = field(default_factory=cores)
    """How many threads grow trees. The answer does not depend on it."""
    threads_from: int = 100_000
    """The work in one round of trees, origins times links, from which threads repay their cost."""
    progress: float = 0.02
    """Between rounds of trees, shift people until they could save only this share of what the trees showed."""
    passes: int = 6
    """The most work between rounds of trees, in passes over every choice."""
    least_visits: int = 20_000
    """But allow visits to this many choices, as in a small market passes cost less than a round's overhead."""
    patience: int = 12
    """Rounds without a new least gap, after which steps are halved to break a cycle."""
    most_idle_rounds: int = 400
    """Rounds without a new least gap, after which the solve stops and reports its gap."""
    today_share: float = 0.35
    """The share of the time limit that today's equilibrium may take, if a policy follows."""
    seconds_per_choice: float = 5e-6
    """Time kept back from the limit for each possible choice, to write the tables and certify them. With less
    than that to solve in, origins first take the roads in turn, which is a better start and a slower one to refine."""
    grains: int = 2_000_000
    """That start places people in about so many equal grains, which spares the tables a host of tiny choices."""
    seconds_per_visit: float = 5e-7
    """About what a pass takes for each choice. The last round before the deadline has only the passes that fit."""

    search_gap: float = 1e-8
    """The relative gap of each equilibrium in the search within limits, which compares nearly equal welfares."""
    search_work: float = 3e9
    """The work after which the search starts nothing new."""
    seconds_per_step: float = 7e-7
    """About what a derivative takes, for each link of each route in use. It is not begun with less time left."""
    climb_steps: int = 40
    """The most equilibria in one climb."""
    restarts: int = 4
    """Random starts in a row that may find nothing better."""
    most_scanned: int = 12
    """Up to this many toll groups, each price is also tried over its whole range, and a simplex search follows."""
    scan_points: int = 9
    """How many prices a scan tries for each group."""
    smoothing: float = 1e-6
    """For derivatives, exact choice is taken as logit with this spread, as a share of the mean cost of a trip."""
    dense_up_to: int = 6_000
    """Up to this many links, the derivatives' linear system is solved as a dense one."""


DEFAULTS = Parameters()
