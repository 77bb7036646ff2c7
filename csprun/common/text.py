"""Helpers for showing text and names on a terminal or in a report."""

import os
import re
import sys


def printable(text: str) -> str:
    """Escape control characters, and bytes of a file name that are not valid text."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def natural(text: str) -> tuple[list[list[tuple[str, int]]], str]:
    """A sort key for names and paths, in the order that people expect: `-2` before `-10`."""
    pieces = (re.findall(r"([^0-9]*)([0-9]{0,100})", part) for part in text.split("/"))
    return [[(word.casefold(), int(number or -1)) for word, number in piece] for piece in pieces], text


def print_note(text: str) -> None:
    print(f"csprun: {printable(text)}", file=sys.stderr, flush=True)


def print_status(text: str) -> None:
    """On a terminal, show a line in place of the last one; an empty text clears it. Elsewhere, show nothing."""
    if sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        # Wrapping is off while it is written, since only one line is erased.
        print(f"\r\x1b[K\x1b[?7l{printable(text)}\x1b[?7h", end="", file=sys.stderr, flush=True)
