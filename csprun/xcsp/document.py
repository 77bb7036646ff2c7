"""XML as a stream of elements, and the checks that every element gets."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from pathlib import Path
from types import TracebackType
from typing import Any

from lxml import etree

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import limits
from csprun.xcsp.lines import TagLines
from csprun.xcsp.source import utf8_chunks

Element = Any
Events = Iterator[tuple[bool, Element]]
"""Each element twice: with False when it opens, and with True when it is complete."""
_COMMENTS = (etree.Comment, etree.ProcessingInstruction)


class _Element(etree.ElementBase):  # type: ignore[misc]
    """lxml keeps these attributes only while Python holds a reference to the element, so its parent holds one."""

    sourceline = 0
    held: list[Element]
    has_comments = False
    skipped: Sequence[tuple[int, int]] = ()
    """For each removed comment, its position in the text and its number of line breaks."""


def _refuse_dropped_entities(parser: Any) -> None:
    """If the file names a DTD, libxml2 only warns of an unknown entity, and leaves it out of an attribute."""
    for warning in parser.feed_error_log.filter_types([etree.ErrorTypes.WAR_UNDECLARED_ENTITY]):
        raise InputError(f"{warning.message.strip()[:200]}, and entities are never resolved", warning.line)


def _parse(path: Path, lines: TagLines) -> Iterator[Iterator[tuple[str, Element]]]:
    """The parser's events, chunk by chunk."""
    parser = etree.XMLPullParser(
        ("start", "end", "comment", "pi"),
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        huge_tree=True,
        collect_ids=False,
    )
    parser.set_element_class_lookup(etree.ElementDefaultClassLookup(element=_Element))
    is_blank, is_at_end = True, False
    try:
        for chunk in utf8_chunks(path):
            is_blank = is_blank and not chunk.strip()
            lines.follow(chunk)
            try:
                parser.feed(chunk)
            finally:  # an error earlier in the file is reported before the XML syntax error
                _refuse_dropped_entities(parser)
                yield parser.read_events()
        if is_blank:
            raise InputError("the file is empty", line=1)
        is_at_end = True
        parser.close()
        _refuse_dropped_entities(parser)
        yield parser.read_events()
    except etree.XMLSyntaxError as error:
        cause = re.sub(r",? line \d+, column \d+$", "", " ".join(str(error.msg).split()))
        if "memory" in cause.lower():
            raise MemoryError from None
        kind = "the XML is truncated" if is_at_end and "Start tag" not in cause else "not well-formed XML"
        raise InputError(f"{kind}: {cause[:200]}", line=max(error.lineno or 1, 1)) from None


def events(path: Path) -> Events:
    lines, ancestors = TagLines(), list[Element]()
    for event, element in chain.from_iterable(_parse(path, lines)):
        if event == "end":
            if ancestors.pop().has_comments:
                _drop_comments(element)
            yield True, element
        elif event == "start":
            element.sourceline, element.held = lines.queue.popleft() if lines.queue else None, []
            if ancestors:
                ancestors[-1].held.append(element)
            else:
                _refuse_declared_entities(element)
            ancestors.append(element)
            if len(ancestors) > limits.ELEMENT_DEPTH:
                cause = f"elements are nested deeper than the limit of {limits.ELEMENT_DEPTH}"
                raise UnsupportedError(cause, element.sourceline)
            if element.tag[0] == "{":
                element.tag = element.tag.rpartition("}")[2]
            yield False, element
        elif ancestors:
            ancestors[-1].has_comments = True


def _refuse_declared_entities(root: Element) -> None:
    declarations = root.getroottree().docinfo.internalDTD
    if declarations is not None and (entities := declarations.entities()):
        cause = f"the file declares the entity {quoted(entities[0].name)}, and entities are never resolved"
        raise InputError(cause, root.sourceline)


def _drop_comments(element: Element) -> None:
    """Remove comments and processing instructions, and join the text around them."""
    place, element.skipped = len(element.text or ""), []
    for comment in element.iterchildren(*_COMMENTS):
        element.skipped.append((place, (comment.text or "").count("\n")))
        place += len(comment.tail or "")
    etree.strip_elements(element, *_COMMENTS, with_tail=False)


def line_at(element: Element, place: int) -> int:
    """The line number of a position in the element's text."""
    in_comments = sum(breaks for start, breaks in element.skipped if start <= place)
    return element.sourceline + element.text.count("\n", 0, place) + in_comments


def children(stream: Events, parent: Element) -> Iterator[Element]:
    """Each child of the element that has just opened, as it opens. The caller reads it to its end.

    A child is dropped once it has been read, so the file is never in memory whole.
    """
    previous = None
    for is_end, element in stream:
        _refuse_loose_text(parent, previous, None if is_end else element)
        if previous is not None:
            parent.remove(previous)
        if is_end:
            return
        yield element
        parent.held, element.held = [], []
        element.clear(keep_tail=True)
        previous = element


def _refuse_loose_text(parent: Element, previous: Element | None, following: Element | None) -> None:
    text = parent.text if previous is None else previous.tail
    between = next(iter(parent), None) if previous is None else previous.getnext()
    while between is not None and between is not following and not (text or "").strip():
        text = between.tail if between.tag in _COMMENTS else between.text  # or else an entity
        between = between.getnext()
    if text and not text.isspace():
        line = (parent if previous is None else previous).sourceline
        raise InputError(f"unexpected text {quoted(text)} in <{parent.tag}>", line)


def completed(stream: Events, element: Element) -> Element:
    """Read on to the end of the element that has just opened."""
    for is_end, reached in stream:
        if is_end and reached is element:
            break
    return element


def parts_of(element: Element) -> list[Element]:
    """The children of a complete element that holds nothing else."""
    parts = element[:]
    for text in [element.text] + [part.tail if isinstance(part.tag, str) else part.text for part in parts]:
        if text and not text.isspace():
            raise InputError(f"unexpected text {quoted(text)} in <{element.tag}>", element.sourceline)
    return parts


def text_of(element: Element) -> str:
    if len(element):
        child = element[0]
        if isinstance(child.tag, str):
            raise UnsupportedError(f"<{child.tag}> inside <{element.tag}> is not supported", child.sourceline)
        raise InputError(f"the entity {quoted(child.text)} is never resolved", element.sourceline)
    return element.text or ""


def attribute(element: Element, name: str) -> str:
    value: str | None = element.get(name)
    if value is None or not (value := value.strip()):
        raise InputError(f"<{element.tag}> is missing the attribute '{name}'", element.sourceline)
    return value


def refuse_attributes(element: Element, understood: Collection[str] = ()) -> None:
    """Refuse unknown attributes: one can make a constraint reified or soft, so ignoring it is not safe."""
    for name, value in element.items():
        if name not in ("id", "note", "class") and name not in understood:
            raise UnsupportedError(f"{name}={quoted(value)} on <{element.tag}> is not supported", element.sourceline)


class At:
    """A context manager that adds the element's line number to any input error that has none."""

    __slots__ = ("_element",)

    def __init__(self, element: Element) -> None:
        self._element = element

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if isinstance(error, InputError) and error.line is None:
            error.line = self._element.sourceline
