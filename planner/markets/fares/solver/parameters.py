"""What tunes the fares solver or switches its methods. None of it changes what an answer must prove."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StepSizes:
    """A run of subgradient steps, which shrink from `first` to `last`. Sizes are shares of a typical payoff."""

    steps: int
    first: float
    last: float


_FROM_NOTHING = ((300, 0.1, 0.03), (400, 0.03, 5e-3), (400, 5e-3, 1e-3), (900, 1e-3, 5e-5))


@dataclass(frozen=True)
class Parameters:
    sorted_options: int = 1500  # With exemptions, a market with no more is put in an order of its own, to break ties.
    # The Lagrangian estimate. It is made if most options, and more than `many_options`, are on large routes.
    large_route: int = 4  # One with more seats than this, and more bids that it serves.
    many_options: int = 1500
    first_steps: tuple[StepSizes, ...] = tuple(StepSizes(*run) for run in _FROM_NOTHING)
    last_steps: int = 100  # When time has run out.
    most_visits: int = 200_000_000  # Steps times options, between two looks at the clock.
    fresh: float = 0.3  # The weight of the latest step in a leg's running mean of crowding.
    leg_pace: float = 4.0  # Legs' prices move this much faster than utilities.
    steepest: float = 2.0  # The largest excess of demand over supply, as a multiple of supply, that a step heeds.
    close: float = 0.15  # A route that misses running by this share of its cost starts in the program.
    in_doubt: float = 0.4  # So does the row of a rider whose estimate is this near a half.
    # Choosing routes on estimates.
    trying: StepSizes = StepSizes(150, 0.12, 1e-3)  # After a move.
    rounding: StepSizes = StepSizes(100, 0.05, 1e-3)  # After rounding some routes.
    settling: tuple[StepSizes, ...] = (StepSizes(300, 0.08, 3e-4), StepSizes(1500, 0.1, 1e-4))  # After the last.
    decided: float = 0.03  # A route that runs this nearly never, or always, needs no rounding.
    roundings: int = 60  # About the most that it takes, however many routes run in part.
    neighbours: tuple[int, ...] = (12, 40, 100)  # Routes that a move sets free, in successive rounds.
    moves_per_round: int = 30
    most_moves: int = 120
    most_effort: int = 2_000_000  # Moves times the market's options.
    noticeable: float = 1e-5  # A gain, as a share of welfare, that the estimates can tell from their own error.
    # Searching by parts. Amounts are shares of a typical payoff.
    resolution: float = 0.3  # Louvain's: less makes larger parts.
    largest_part: int = 6000  # Options.
    rivals_per_vehicle: int = 30  # Ties between vehicles that the partition heeds.
    likely: float = 0.2  # A route that misses running by this share of its cost counts for 1 / e in those.
    untried: tuple[float, float] = (0.2, 50.0)  # The weight and the size of a route's pseudo-cost before it is tried.
    choices_found: int = 6  # By one search of a part.
    choices_kept: int = 6  # From one round to the next.
    pricing: StepSizes = StepSizes(900, 0.09, 3.6e-4)
    box: float = 0.09  # How far a price may move in a round.
    softness: float = 30.0  # Choices whose worths are within this many steps share a part's demand.
    least_soft: float = 0.006  # The least step that counts for that.
    estimate_error: float = 3e-4  # In a choice's worth, as a share of it.
    for_parts: float = 0.85  # The most of the remaining time that one round's searches take.
    least_share: float = 0.15  # Of what remains of that, for one part.
    patience: int = 2  # Rounds in a row that may each close less than `progress` of the gap.
    progress: float = 0.05
    # Coalitions as columns.
    small_coalition: int = 4  # One of more bids than this is entered with all its route's others.
    fewest_per_round: int = 1000  # The limit on new blocks in a round, unless there are more bids.
    few_coalitions: int = 16  # A block of no more is split into single ones for the search.
    routes_per_bid: int = 6  # In the first, quick search.
    least_threshold: float = 1e-3  # On its reduced costs.
    # Fleets of alike vehicles, which are searched as such if there are at most so many for each vehicle.
    fleets_per_vehicle: float = 0.7
    fleet_coalitions: int = 1100  # As `few_coalitions`, for that search.
    # Cuts and branching.
    cut_rounds: int = 200
    odd_set_levels: tuple[float, ...] = (1e-6, 0.15, 0.3, 0.45)  # Trips that run more than each of these join bids.
    least_violation: float = 0.01
    small_program: int = 2500  # Variables. With no more, CBC does the branching.
    nodes_for_exactness: int = 300  # CBC's further try at no gap at all.
    trials_per_node: int = 8  # Of strong branching.
    few_bids: int = 100  # A market of no more is solved exactly, whatever the gap.
    # The proof of the bound.
    proof_reach: float = 0.1  # Its program starts with the coalitions whose reduced cost is within this.
    proof_rounds: int = 300
    proof_seconds: float = 10.0
    # Shared taxis that are not stored.
    most_rivals: int = 400_000  # With more that bear on the answer, they are searched and not listed.
    rivals_per_bid: int = 25  # Pairs that enter after each such search.
    # A posted fare.
    fare_weights: tuple[float, ...] = (0.0, 0.3, 0.6, 1.0)  # Of fares against payoffs, in the greedy plans.
    budget_bisections: int = 8
    first_weight_step: float = 0.4  # Away from the weight with the least bound, as a share of it.
    least_weight: float = 0.05  # That counts for that.
    # Time kept back for the tables and the certificate, as multiples of what these steps took.
    after_model: float = 12.0
    after_rivals: float = 1.5
    # The leximin split.
    bids_per_band: int = 150  # With more, levels are raised a band at a time.
    first_band: float = 0.05  # As a share of payoff.


DEFAULTS = Parameters()
