"""Domain operations by the file's values. `values` is the sorted array that maps a domain's numbers to them."""

from csprun.propagator import Domain, Longs


def first_at_least(value: int, values: Longs) -> int:
    """The least number whose value is not below this one, or the length of the array."""
    low, high = 0, len(values) - 1
    if value <= values[low]:
        return low
    if value > values[high]:
        return high + 1
    if values[high] - high == values[low]:
        return value - values[low]
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


def number_of(value: int, values: Longs) -> int:
    """-1 if the value is not in the array."""
    number = first_at_least(value, values)
    return number if number < len(values) and values[number] == value else -1


def has_value(x: Domain, values: Longs, value: int) -> bool:
    number = number_of(value, values)
    return number >= 0 and x.contains(number)


def discard_value(x: Domain, values: Longs, value: int) -> None:
    number = number_of(value, values)
    if number >= 0 and x.contains(number):
        x.remove(number)


def keep_between(x: Domain, values: Longs, least: int, greatest: int) -> None:
    if x.size and least > values[x.smallest()]:
        x.remove_range(x.smallest(), first_at_least(least, values) - 1)
    if x.size and greatest < values[x.largest()]:
        x.remove_range(first_at_least(greatest + 1, values), x.largest())


def total_size(scope: list[Domain]) -> int:
    total = 0
    for x in scope:
        total += x.size
    return total
