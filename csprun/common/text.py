"""Users' text on a terminal or in a line of a report."""


def printable(text: str) -> str:
    """Control characters, and bytes of a file name that are not text, are spelt out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
