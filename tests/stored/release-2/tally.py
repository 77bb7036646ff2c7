"""A file that a user's propagator imports from beside it, written against release 2 (commit 6fb74ee). Never edit it."""

from csprun.propagator import Ints, Longs, lane_union, load_lanes, same_lanes, where_zero


def has_support(masks: Longs, start: int, invalid: Longs) -> bool:
    """Whether one of the eight words from `start` is set where `invalid` is zero."""
    return lane_union(where_zero(load_lanes(masks, start) & same_lanes(1), load_lanes(invalid, 0))) != 0


def total(numbers: Ints) -> int:
    result = 0
    for number in numbers:
        result += number
    return result
