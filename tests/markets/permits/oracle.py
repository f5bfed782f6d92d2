"""The auction by brute force: every way to put named people into cars and slots. It shares no code with planner."""

from functools import cache
from itertools import combinations


def value(bid, slot, role, riders=0):
    lateness = slot - bid["preferred_slot"]
    rate = bid.get("late_cost" if lateness > 0 else "early_cost", bid.get("displacement_cost"))
    gross = bid["ride_value"] if role == "rider" else bid["permit_value"] - riders * bid["seat_price"]
    return gross - rate * abs(lateness)


def optima(bids, capacities, seats=1, cap=None):
    """The most welfare, and the most without each person."""

    def cars_with(person, others):
        for size in range(seats + 1):
            for company in combinations(sorted(others), size):
                group = {person, *company}
                for driver in group:
                    riders = group - {driver}
                    if bids[driver].get("can_drive", True) and all(bids[r].get("can_ride", True) for r in riders):
                        yield driver, riders

    @cache
    def best(people, permits, rides):
        if not people:
            return 0.0
        first = min(people)
        totals = [best(people - {first}, permits, rides)]
        for driver, riders in cars_with(first, people - {first}):
            for slot, free in enumerate(permits):
                if free and len(riders) <= rides:
                    worth = value(bids[driver], slot, "driver", len(riders))
                    worth += sum(value(bids[rider], slot, "rider") for rider in riders)
                    left = (*permits[:slot], free - 1, *permits[slot + 1 :])
                    totals.append(worth + best(people - riders - {driver}, left, rides - len(riders)))
        return max(totals)

    everyone, limits = frozenset(range(len(bids))), (tuple(capacities), len(bids) if cap is None else cap)
    return best(everyone, *limits), [best(everyone - {person}, *limits) for person in range(len(bids))]
