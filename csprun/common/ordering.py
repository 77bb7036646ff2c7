"""The order in which people expect names: `-2` before `-10`."""

import re


def natural(text: str) -> tuple[list[list[tuple[str, int]]], str]:
    """A sort key for a name or a path."""
    pieces = (re.findall(r"([^0-9]*)([0-9]{0,100})", part) for part in text.split("/"))
    return [[(word.casefold(), int(number or -1)) for word, number in piece] for piece in pieces], text
