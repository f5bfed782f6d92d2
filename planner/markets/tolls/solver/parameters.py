"""What tunes the tolls solver or switches its methods. None of it changes what an answer must prove."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from planner.solving.cores import cores
from planner.solving.deadline import NEVER, Deadline

Settings = Mapping[str, Any]  # The user's, where `Parameters` are the solver's own.


@dataclass(frozen=True)
class Effort:
    """Limits on one integer program."""

    columns: int
    nodes: int


@dataclass(frozen=True)
class Parameters:
    # Trip values that only say "must travel".
    must_travel: float = 100.0  # They are lowered to this many times the cost of the dearest trip on free roads.
    lowered_time: float = 0.8  # The share of the time limit for that, as it may have to be solved again.
    # The time kept back for a result's tables and certificate, in seconds.
    closing_each_person: float = 2.5e-5
    closing_each_market: float = 3e-5  # Under route pricing, for each population between two places.
    closing_each_search: float = 2e-6  # For each origin and link. A link counts once for each 25 periods.
    # Going on once `gap` is met, until the prices are settled.
    small_market: int = 1000  # People. Up to this many, the aim is the best plan itself.
    middling_market: int = 5000  # A larger market stops at `gap`.
    further_steps: tuple[int, int, int] = (12, 4, 2)  # Of the search, in a tiny market, a small and a middling one.
    dense_steps: int = 5  # Where the estimate stands. It goes on only if welfare is above `dense_stakes` stakes.
    dense_stakes: float = 3.0
    count_effort: Effort = Effort(30_000, 400)  # For each search on numbers of cars.
    deepenings: tuple[float, ...] = (0, 1 / 16, 1 / 4, 1)  # The shares of the gap that those searches cover in turn.
    # The flow method, and pricing by population.
    most_flow_cells: int = 200_000_000  # People times classes. Beyond this the general method takes over.
    flow_each_person: float = 1e-4  # Seconds that it may take however late: the general method would be no quicker.
    auction_bids: int = 5_000_000  # About this many, where auction_step is not set.
    pricing_each_market: float = 1e-3  # Seconds kept back for each population's route prices between two places.
    markets_however_late: int = 3  # No more than this many of those are priced exactly, whatever the time.
    dividing_time: float = 0.8  # The share of the time limit for dividing capacity among populations.
    exact_advice_people: int = 100  # Up to this many, the cost of keeping populations apart is sought exactly.
    # The relaxation over trips.
    largest_named_pair: int = 16  # In an OD pair of more people, columns are seats and cars, not named groups.
    new_trips_each: int = 3  # For one person, in a round of pricing.
    columns_each: int = 8  # For one person, before the master is pruned.
    most_labels: int = 200_000  # In a search for Pareto routes. Beyond this, only their convex hull is sought.
    tilts: tuple[float, ...] = (1e-4, 1e-6)  # Shares by which capacity is moved to pick the favoured prices.
    threads: int = field(default_factory=cores)  # For route searches. The answer does not depend on it.
    threads_from: int = 100_000  # Origins times link-periods.
    # Its warm starts: an estimate by the method of multipliers, or a sample of the people.
    least_pairs_to_estimate: int = 60
    most_tolled: int = 600  # With more link-periods tolled, the simplex method is slow and the estimate stands.
    large_people: int = 30_000  # So it does with this many people in that many OD pairs.
    warm_up_rounds: int = 12  # Of estimating, where the simplex method will finish.
    most_rounds: int = 100  # Where it will not.
    further_rounds: int = 20  # Before each further negotiation.
    leaning_rounds: int = 25  # Further ones for favour = revenue, with capacity cut by the share `leaning_tilt`.
    leaning_tilt: float = 0.005
    selections: int = 6  # Of the trips that may move, in a round.
    sweeps: int = 10  # Over each selection.
    penalty: float = 0.15  # On a broken row, as a share of what the average trip costs with its tolls.
    smoothing: float = 0.5  # The weight of the earlier duals in their running average.
    least_people_to_sample: int = 1000
    least_to_sample_again: int = 400  # For a sample, whose own may be all that there is time to solve.
    sample_one_in: int = 4
    sampled_rides_each: int = 3  # Seats that a person starts with, on the sample's rides.
    # Negotiation. Amounts are shares of what the average trip costs with its tolls.
    passes: tuple[int, ...] = (30, 60, 60)  # In the first negotiation, and in those that come before other steps.
    least_passes: int = 4  # However late it is, within `late_pass_seconds`.
    last_passes: int = 10  # That count only welfare.
    last_gains: tuple[float, float] = (1e-4, 1e-2)  # The share of it that earns another: in time, and when late.
    first_seconds: float = 2.0  # For each step towards the first answer, however late it is.
    overrun_seconds: float = 2.5  # That is cut where the answer would come more than this after the time limit,
    least_first_seconds: float = 0.5  # but not below this.
    last_call: Deadline = NEVER  # When that is, less the time for the tables and the certificate. A solve sets it.
    late_pass_seconds: float = 0.5  # Past their time, for the passes that overfill, and again for those that fill.
    people_at_once: int = 5000  # In a pass, between looks at the clock.
    passes_each_search: int = 12  # For more routes.
    slopes: tuple[float, float] = (0.002, 0.02)  # First and last: a price's rise for each car, at a capacity of 1.
    fines: tuple[float, float] = (0.002, 0.5)  # First and last: for a car beyond capacity.
    move_people: int = 8  # Regrouped at a time.
    move_margin: float = 0.02  # A move tries cars that lose this much more than all that it frees.
    # Diving.
    dive_commit: float = 0.99  # A car that is used this much is committed at once.
    dive_step: float = 0.1  # The share of the other cars to commit in a step.
    dive_people_per_car: int = 32  # An OD pair gives one more car to a step for each so many members.
    dive_rounds: tuple[int, int] = (3, 12)  # Of pricing in a step: as a rule, and once only `dive_few` people are left.
    dive_few: int = 400
    late_seconds: float = 1.0  # Past the deadline, for filling the roads that are left.
    # Dantzig-Wolfe decomposition by OD pair.
    beam_widths: tuple[int, ...] = (24, 256, 2048)  # States kept in each further try at one OD pair.
    most_beam_steps: int = 5_000_000  # People times width times rides.
    box: float = 0.01  # How far a toll moves in a round, as a share of the average utility.
    pair_rounds: int = 40
    pair_nodes: int = 200  # Of branching, to combine the pairs' plans.
    # Neighbourhood search.
    first_piece: int = 120  # People in a neighbourhood. It grows by half after each branching.
    least_from_a_pair: int = 24  # People, if it has as many.
    pairs_at_a_time: int = 3  # Drawn into a neighbourhood.
    piece_rounds: int = 8  # As `pair_rounds` and `pair_nodes`, within a neighbourhood.
    piece_nodes: int = 50
    patience: int = 8  # Neighbourhoods without progress, beyond as many as would cover everyone.
    # Branching over enumerated columns.
    tiny_market: int = 24  # People: so few that branching comes first.
    first_effort: Effort = Effort(10_000, 100)  # Each further try has 3 times the columns and 10 times the nodes.
    most_effort: Effort = Effort(500_000, 10**9)
    face_effort: Effort = Effort(30_000, 300)  # To settle whether an equilibrium exists.
    narrowings: int = 6  # Times that the reduced-cost threshold is cut to make the columns fit.
    steps_per_column: int = 50  # Of enumeration, before it gives up.
    groups_per_seat: int = 3  # Named groups make a tighter program, so they may take this many times the columns.
    most_linked_seats: int = 5000  # Up to this many, every seat is tied to its cars from the start.

    def however_late(self, deadline: Deadline) -> Deadline:
        """The deadline, or a later one, for a step that the first answer cannot do without."""
        return deadline.at_least(min(self.first_seconds, max(self.least_first_seconds, self.last_call.remaining)))


DEFAULTS = Parameters()
