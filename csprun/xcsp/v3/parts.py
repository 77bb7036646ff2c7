"""The children and attributes of a constraint's element."""

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.xcsp import numbers
from csprun.xcsp.document import Element, parts_of, refuse_attributes


def listed_parts(element: Element, allowed: str, **attributes: tuple[str, ...]) -> list[Element]:
    """The children. Any that is not listed is refused by name."""
    parts, tags = parts_of(element), allowed.split()
    for part in parts:
        if part.tag not in tags:
            raise UnsupportedError(f"<{part.tag}> inside <{element.tag}> is not supported", part.sourceline)
        refuse_attributes(part, attributes.get(part.tag, ()))
    return parts


def named_parts(
    element: Element, required: str, optional: str = "", **attributes: tuple[str, ...]
) -> dict[str, Element]:
    """The children by tag. If only a list is required, the element's own text may be that list."""
    if required == "list" and not len(element):
        return {"list": element}
    parts: dict[str, Element] = {}
    for part in listed_parts(element, f"{required} {optional}", **attributes):
        if part.tag in parts:
            raise InputError(f"<{element.tag}> has two <{part.tag}>", part.sourceline)
        parts[part.tag] = part
    for tag in required.split():
        if tag not in parts:
            raise InputError(f"<{element.tag}> is missing <{tag}>", element.sourceline)
    return parts


def one_of(parts: dict[str, Element], tags: str, owner: str) -> Element:
    found = [parts[tag] for tag in tags.split() if tag in parts]
    if len(found) != 1:
        raise InputError(f"<{owner}> needs either {' or '.join(f'<{tag}>' for tag in tags.split())}")
    return found[0]


def truth_of(element: Element, attribute: str, default: str = "false") -> bool:
    if (word := element.get(attribute, default).strip()) not in ("true", "false", "1", "0"):
        raise InputError(f"{attribute}={quoted(word)} is neither true nor false", element.sourceline)
    return word in ("true", "1")


def start_of(element: Element, attribute: str = "startIndex") -> int:
    return numbers.machine_integer(element.get(attribute, "0").strip())
