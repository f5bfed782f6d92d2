"""What to tell someone whose groups would be too many."""

from collections.abc import Iterable

from planner.markets.pool.schema import MAX_SUBSETS
from planner.scenario.errors import Fault, InputError, TimeLimitError

_TIGHTEN = "Lower max_group or discount, raise sharing_penalty or delay_weight, or solve fewer requests at a time"


def too_many_groups(limit: int, by_size: Iterable[int]) -> InputError:
    so_far = ", ".join(f"{count:,} of size {size}" for size, count in enumerate(by_size, 1) if count)
    problem = f"there are more groups than the limit of {limit:,}, so the search stopped (at {so_far})"
    return InputError(Fault("setting group_limit", problem, f"{_TIGHTEN}. With memory to spare, raise group_limit."))


def too_slow(done: int, people: int) -> TimeLimitError:
    return TimeLimitError(
        f"time_limit passed in the search for groups, at first pick-up {done:,} of {people:,}. {_TIGHTEN}. "
        "Or raise time_limit."
    )


def too_many_implied(source: str, count: int, limit: int) -> InputError:
    problem = f"its {count:,} missing subgroups would make more groups than the limit of {limit:,}"
    return InputError(Fault(source, problem, "List fewer large groups. With memory to spare, raise group_limit."))


def too_many_subsets(source: str) -> InputError:
    return InputError(Fault(source, f"its groups have over {MAX_SUBSETS:,} subsets", "List fewer large groups."))
