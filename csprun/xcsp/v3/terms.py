"""The lists, expressions and conditions inside XCSP3 constraints, with the arguments of a group or a slide."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import limits
from csprun.model.constraints import Condition, Ranges, Values
from csprun.model.instance import Instance
from csprun.model.terms import Expression, Term, Variable, nodes_of
from csprun.model.unions import union_of
from csprun.xcsp import expressions, numbers
from csprun.xcsp.document import At, Element, text_of
from csprun.xcsp.v3.symbols import Symbol
from csprun.xcsp.v3.variables import Arrays

_PARAMETER = re.compile(r"%([0-9]{1,9})")
_REPEATED = re.compile(r"([+-]?[0-9]+)x([0-9]{1,18})")
_CONDITION = re.compile(r"\(([a-z]+),(.+)\)")
_SPACED_DOTS = re.compile(r" ?(?<![%.])\.\. ?")
_SET = re.compile(rf"\{{(.*)\}}|set ?\((.*)\)|({numbers.RANGE.pattern})")
_parse = lru_cache(maxsize=64)(expressions.parse)


Span = tuple[int, int]
Argument = Term | str
"""A set or a range stays text, with commas between its members, until the template shows how it is used."""


def _items(text: str) -> list[str]:
    """Split at white space, except inside an expression or a set."""
    if "(" not in text and "{" not in text:
        return text.split()
    items: list[list[str]] = []
    depth = 0
    for piece in text.split():
        if items and (depth > 0 or piece[0] == "("):
            items[-1].append(piece)
        else:
            items.append([piece])
        depth += piece.count("(") - piece.count(")") + piece.count("{") - piece.count("}")
    return [" ".join(pieces) for pieces in items]


def _words(members: str) -> list[str]:
    """The members of a set or a list. A range is one word."""
    return _SPACED_DOTS.sub("..", " ".join(members.replace(",", " ").split())).split()


def _span(word: str) -> Span:
    [span] = numbers.ranges(word)
    for end in span:
        numbers.machine_integer(str(end))
    return span


def _rows_in(text: str) -> list[list[str]]:
    """`(a,add(b,1))(c,d)` as lists of items."""
    rows: list[list[str]] = []
    depth = 0
    for match in re.finditer(r"[(),]|[^(),]+", text):
        piece = match[0]
        if depth == 0 and piece == "(":
            rows.append([""])
        elif depth == 0 and piece.strip():
            raise InputError(f"{quoted(text[match.start() :].strip())} is not a tuple")
        elif depth == 1 and piece == ",":
            rows[-1].append("")
        elif depth > 1 or (depth == 1 and piece != ")"):
            rows[-1][-1] += piece
        depth += (piece == "(") - (piece == ")")
    if depth:
        raise InputError(f"{quoted('(' + ','.join(rows[-1]).strip())} is not a tuple")
    for row in rows:
        if any(len(_items(item)) != 1 for item in row):
            raise InputError(f"the tuple {quoted('(' + ','.join(row) + ')')} does not have {len(row)} values")
    return rows


def parameters_of(template: Element) -> tuple[int, bool]:
    """The highest `%i` anywhere in a template, plus one; and whether it has `%...`."""
    texts = [text for part in template.iter() if (text := part.text) and "%" in text]
    numbered = max((int(number) + 1 for text in texts for number in _PARAMETER.findall(text)), default=0)
    return numbered, any("%..." in text for text in texts)


class Terms:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.arguments: Sequence[Argument] | None = None
        self.numbered = 0
        """How many of the arguments come before those of `%...`."""
        self._arrays = Arrays(instance)
        self._has_sets = False
        """Whether some argument so far was a set. Most files have none, and skip the search for them."""
        self._item_count = 0

    def count_items(self, items: int) -> None:
        """Add to the total size of the expanded lists, which is limited."""
        self._item_count += items
        if self._item_count > limits.LIST_ITEMS:
            raise UnsupportedError(f"the expanded lists exceed the limit of {limits.LIST_ITEMS:,} items")

    def meaning(self, word: str) -> Sequence[Term]:
        if variable := self.instance.variables.get(word):
            return [variable]
        if word[0] == "%":
            terms = self._parameter(word)
            if self._has_sets and any(isinstance(term, str) for term in terms):
                raise InputError(f"{quoted(word)} stands for a set where a value is needed")
            self.count_items(sum(map(len, map(nodes_of, terms))))
            return terms
        if "[" in word:
            cells = self._arrays.cells(word)
            self.count_items(cells.size)
            found = [cell for cell in cells.ravel().tolist() if cell is not None]
            if not found and "[]" not in word and ".." not in word:  # only a compact list skips holes
                raise InputError(f"{quoted(word)} has no domain, so it is not a variable")
            return found
        if self._is_symbol(word):
            return [Symbol(self.instance.symbols[word])]
        if repeated := _REPEATED.fullmatch(word):
            self.count_items(int(repeated[2]))
            return [numbers.machine_integer(repeated[1])] * int(repeated[2])
        if word[0] in "+-.0123456789":
            return [numbers.machine_integer(word)]
        if word in ("true", "false"):
            return [int(word == "true")]
        if word in self.instance.arrays:
            raise InputError(f"{quoted(word)} is an array; write {word}[] for all its variables")
        raise InputError(f"unknown variable {quoted(word)}")

    def _is_symbol(self, word: str) -> bool:
        """A numeral is an integer here, even if some symbolic domain has it."""
        return word in self.instance.symbols and not numbers.INTEGER.fullmatch(word)

    def _parameter(self, word: str) -> Sequence[Any]:
        if self.arguments is None:
            raise InputError(f"{quoted(word)} appears outside a group or a slide")
        if word == "%...":
            return self.arguments[self.numbered :]
        if not _PARAMETER.fullmatch(word):
            raise InputError(f"{quoted(word)} is not a parameter")
        return [self.arguments[int(word[1:])]]

    def arguments_in(self, element: Element) -> list[Argument]:
        arguments: list[Argument] = []
        for item in _items(text_of(element)):
            if variable := self.instance.variables.get(item):
                arguments.append(variable)
            elif members := _SET.fullmatch(item):
                arguments.append(members[members.lastindex or 0])
                self._has_sets = True
            else:
                arguments += [self.expression(item)] if "(" in item else self.meaning(item)
        return arguments

    def _with_sets(self, text: str, format_set: Callable[[str], str]) -> str:
        """The text with each parameter that stands for a set replaced by `format_set(members)`."""
        if not self._has_sets or (arguments := self.arguments) is None:
            return text

        def replacement(match: re.Match[str]) -> str:
            argument = arguments[int(match[1])]
            return format_set(argument) if isinstance(argument, str) else match[0]

        if "%..." in text and any(isinstance(argument, str) for argument in arguments[self.numbered :]):
            rest = (f"%{k}" for k in range(self.numbered, len(arguments)))
            text = text.replace("%...", ("," if "(" in text else " ").join(rest))
        return _PARAMETER.sub(replacement, text)

    def _values_in(self, span: Span) -> range:
        low, high = span
        self.count_items(high - low + 1)
        return range(low, high + 1)

    def _meaning_or_range(self, word: str) -> Sequence[Term]:
        return self._values_in(_span(word)) if numbers.RANGE.fullmatch(word) else self.meaning(word)

    def expression(self, text: str) -> Term:
        if self._has_sets:
            text = self._with_sets(text, lambda members: f"set({','.join(_words(members))})")
        template = _parse(text)
        self.count_items(len(template))
        return expressions.bind(template, self._meaning_or_range if ".." in text else self.meaning)

    def from_text(self, text: str) -> tuple[Term, ...]:
        terms: list[Term] = []
        for item in _items(text):
            terms += [self.expression(item)] if "(" in item else self.meaning(item)
        return tuple(terms)

    def several(self, element: Element) -> tuple[Term, ...]:
        with At(element):
            return self.from_text(text_of(element))

    def scope(self, element: Element) -> tuple[Term, ...]:
        if not (terms := self.several(element)):
            raise InputError(f"<{element.tag}> is empty", element.sourceline)
        return terms

    def exactly(self, count: int, element: Element) -> tuple[Term, ...]:
        if len(terms := self.several(element)) != count:
            raise InputError(f"<{element.tag}> holds {len(terms)} values, not {count}", element.sourceline)
        return terms

    def one(self, element: Element) -> Term:
        return self.exactly(1, element)[0]

    def _listed(self, text: str) -> Sequence[Term | Span]:
        """A list of terms and ranges."""
        listed = self._with_sets(text, lambda members: members.replace(",", " "))
        if ".." not in listed:
            return self.from_text(listed)
        found: list[Term | Span] = []
        for item in _items(listed) if "(" in listed else _words(listed):
            if numbers.RANGE.fullmatch(item):
                low, high = _span(item)
                found.append(low if low == high else (low, high))
            else:
                found += self.from_text(item)
        return found

    def terms_and_ranges(self, element: Element) -> tuple[tuple[Term, ...], Ranges]:
        """The terms of a list, and apart from them its ranges, which are not expanded."""
        with At(element):
            items = self._listed(text_of(element))
        return tuple(x for x in items if not isinstance(x, tuple)), tuple(x for x in items if isinstance(x, tuple))

    def constant_ranges(self, text: str) -> Ranges:
        items = self._listed(text)
        ranges = tuple(x if isinstance(x, tuple) else (x, x) for x in items if isinstance(x, int | tuple))
        if len(ranges) != len(items):
            raise InputError(f"{quoted(text)} must be values, not variables or expressions")
        return ranges

    def with_ranges(self, element: Element) -> tuple[Term, ...]:
        """A list of terms, with each range expanded to its values."""
        terms: list[Term] = []
        with At(element):
            for item in self._listed(text_of(element)):
                terms += self._values_in(item) if isinstance(item, tuple) else [item]
        return tuple(terms)

    def terms_as_conditions(self, element: Element) -> tuple[Condition, ...]:
        """A list of terms and ranges as conditions: `eq` for a term, and `in` for a range."""
        found: list[Condition] = []
        with At(element):
            for item in _items(self._with_sets(text_of(element), str)):
                span, _, times = item.partition("x")
                if ".." in span and "[" not in span and span != "%...":
                    self.count_items(count := numbers.machine_integer(times or "1"))
                    found += [Condition("in", ranges=self._members(span))] * count
                else:
                    found += (Condition("eq", term) for term in self.from_text(item))
        return tuple(found)

    def constants(self, text: str) -> tuple[int, ...]:
        values: list[int] = []
        for low, high in self.constant_ranges(text):
            values += [low] if low == high else self._values_in((low, high))  # a symbol must keep its type
        return tuple(values)

    def union_of(self, terms: Sequence[Term]) -> Values | None:
        """The values that the terms can take, or None if one of them is an expression."""
        if any(isinstance(term, Expression) for term in terms):
            return None
        return union_of(self.instance.domains[x.index] if isinstance(x, Variable) else np.array([x]) for x in terms)

    def matrix(self, text: str) -> list[list[Term | None]]:
        """Rows of `m[][]`, where a hole is None, or of `(a,b)(c,d)`."""
        token = text.strip()
        if token.startswith("("):
            rows = [list(self.from_text(" ".join(items))) for items in _rows_in(text)]
            if len(set(map(len, rows))) > 1:
                raise InputError("the rows of a matrix differ in length")
            if not rows[0]:
                raise InputError("the rows of a matrix are empty")
            return [[*row] for row in rows]
        spans = re.findall(r"\[([^\[\]]*)\]", token)
        axes = [k for k, span in enumerate(spans) if not span or ".." in span]
        if len(axes) < 2:  # one row or one column: the other axis is the last that is left
            axes = sorted([*axes, *(k for k in reversed(range(len(spans))) if k not in axes)][:2])
        if len(axes) != 2 or len(token.split()) != 1:
            raise InputError(f"{quoted(token)} is not a matrix")
        cells = self._arrays.cells(token)
        self.count_items(cells.size)
        return cells.reshape(cells.shape[axes[0]], -1).tolist()

    def condition(self, element: Element) -> Condition:
        with At(element):
            return self._condition(text_of(element))

    def conditions(self, element: Element) -> tuple[Condition, ...]:
        with At(element):
            return tuple(map(self._condition, re.split(r"(?<=\))\s*(?=\()", text_of(element))))

    def _condition(self, text: str) -> Condition:
        match = _CONDITION.fullmatch(re.sub(r" ?([(),{}]) ?", r"\1", " ".join(text.split())))
        if match is None:
            raise InputError(f"{quoted(text)} is not a condition")
        operator, operand = match.groups()
        if operator in ("lt", "le", "ge", "gt", "eq", "ne"):
            return Condition(operator, self.expression(operand))
        if operator not in ("in", "notin"):
            raise UnsupportedError(f"the operator {quoted(operator)} is not supported in a condition")
        members = self._with_sets(re.sub(r"^(?:\{(.*)\}|set\((.*)\))$", r"\1\2", operand), str)
        return Condition(operator, ranges=self._members(members.replace(",", " ")))

    def _members(self, text: str) -> Ranges:
        found: list[tuple[int, int]] = []
        for word in _SPACED_DOTS.sub("..", text).split():
            if word == "%..." or _PARAMETER.fullmatch(word) or self._is_symbol(word):
                found += [(value, value) for value in self.constants(word)]
            else:
                found += numbers.ranges(_PARAMETER.sub(lambda end: str(self.constants(end[0])[0]), word))
        return tuple(found)
