"""Integers and ranges of them."""

import re

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model.constraints import Ranges
from csprun.model.limits import LARGEST_VALUE

INTEGER = re.compile(r"[+-]?[0-9]{1,1000}")
RANGE = re.compile(r"[+-]?[0-9]+\.\.[+-]?[0-9]+")


def integer(token: str) -> int:
    if not INTEGER.fullmatch(token):
        if token.lstrip("+-") == "infinity":
            raise UnsupportedError(f"{quoted(token)} is not supported")
        raise InputError(f"{quoted(token)} is not an integer")
    return int(token)


def machine_integer(token: str) -> int:
    if abs(value := integer(token)) > LARGEST_VALUE:
        raise UnsupportedError(f"{quoted(token)} does not fit in 64 bits")
    return value


def ranges(text: str) -> Ranges:
    """Values and ranges, as in `-3..-1 4`."""
    found = []
    for token in re.sub(r"\s*\.\.\s*", "..", " ".join(text.split())).split():
        first, dots, last = token.partition("..")
        if dots and not (first and last):
            raise InputError(f"{quoted(token)} is not a range")
        low, high = integer(first), integer(last if dots else first)
        if low > high:
            raise InputError(f"the range {quoted(token)} runs backwards")
        found.append((low, high))
    return tuple(found)
