"""The lists, expressions and conditions inside XCSP3 constraints, with the arguments of a group or a slide."""

import re
from collections.abc import Sequence
from functools import lru_cache

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import limits
from csprun.model.constraints import Condition, Ranges
from csprun.model.instance import Instance
from csprun.model.terms import Term, nodes_of
from csprun.xcsp import expressions, numbers
from csprun.xcsp.document import At, Element, text_of
from csprun.xcsp.tuples import bracketed_words
from csprun.xcsp.v3.symbols import Symbol
from csprun.xcsp.v3.variables import Arrays

_PARAMETER = re.compile(r"%([0-9]{1,9})")
_REPEATED = re.compile(r"([+-]?[0-9]+)x([0-9]{1,18})")
_CONDITION = re.compile(r"\(([a-z]+),(.+)\)")
_SPACED_DOTS = re.compile(r" ?(?<![%.])\.\. ?")
_parse = lru_cache(maxsize=64)(expressions.parse)


def _items(text: str) -> list[str]:
    """Split at white space, except inside an expression."""
    if "(" not in text:
        return text.split()
    items: list[list[str]] = []
    depth = 0
    for piece in text.split():
        if items and (depth > 0 or piece[0] == "("):
            items[-1].append(piece)
        else:
            items.append([piece])
        depth += piece.count("(") - piece.count(")")
    return [" ".join(pieces) for pieces in items]


def parameter_count(template: Element) -> int:
    """The highest `%i` anywhere in a template, plus one."""
    texts = (part.text for part in template.iter() if part.text)
    return max((int(number) + 1 for text in texts if "%" in text for number in _PARAMETER.findall(text)), default=0)


class Terms:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.arguments: Sequence[Term] | None = None
        self.numbered = 0
        """How many of the arguments come before those of `%...`."""
        self._arrays = Arrays(instance)
        self._spent = 0

    def spend(self, items: int) -> None:
        self._spent += items
        if self._spent > limits.LIST_ITEMS:
            raise InputError(f"written out, the lists pass the limit of {limits.LIST_ITEMS:,} items")

    def meaning(self, word: str) -> Sequence[Term]:
        if variable := self.instance.variables.get(word):
            return [variable]
        if word[0] == "%":
            terms = self._parameter(word)
            self.spend(sum(len(nodes_of(term)) for term in terms))
            return terms
        if "[" in word:
            cells = self._arrays.cells(word)
            self.spend(cells.size)
            found = [cell for cell in cells.ravel().tolist() if cell is not None]
            if not found and "[]" not in word and ".." not in word:  # only a compact list skips holes
                raise InputError(f"{quoted(word)} has no domain, so it is not a variable")
            return found
        if self._is_symbol(word):
            return [Symbol(self.instance.symbols[word])]
        if repeated := _REPEATED.fullmatch(word):
            self.spend(int(repeated[2]))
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

    def _parameter(self, word: str) -> Sequence[Term]:
        if self.arguments is None:
            raise InputError(f"{quoted(word)} stands outside a group or a slide")
        if word == "%...":
            return self.arguments[self.numbered :]
        if not _PARAMETER.fullmatch(word):
            raise InputError(f"{quoted(word)} is not a parameter")
        return [self.arguments[int(word[1:])]]

    def expression(self, text: str) -> Term:
        template = _parse(text)
        self.spend(len(template))
        return expressions.bind(template, self.meaning)

    def from_text(self, text: str) -> tuple[Term, ...]:
        terms: list[Term] = []
        for item in _items(text):
            terms += [self.expression(item)] if "(" in item else self.meaning(item)
        return tuple(terms)

    def several(self, element: Element) -> tuple[Term, ...]:
        with At(element):
            return self.from_text(text_of(element))

    def one(self, element: Element) -> Term:
        terms = self.several(element)
        if len(terms) != 1:
            raise InputError(f"<{element.tag}> holds {len(terms)} values where one is needed", element.sourceline)
        return terms[0]

    def constants(self, text: str) -> tuple[int, ...]:
        terms = self.from_text(text)
        values = tuple(term for term in terms if isinstance(term, int))
        if len(values) != len(terms):
            raise InputError(f"{quoted(text)} must be values, not variables or expressions")
        return values

    def matrix(self, text: str) -> list[list[Term | None]]:
        """Rows of `m[][]`, where a hole is None, or of `(a,b)(c,d)`."""
        token = text.strip()
        if token.startswith("("):
            rows = [list(self.from_text(" ".join(words))) for words in bracketed_words(text)]
            if len(set(map(len, rows))) > 1:
                raise InputError("the rows of a matrix differ in length")
            return [[*row] for row in rows]
        spans = re.findall(r"\[([^\[\]]*)\]", token)
        axes = [k for k, span in enumerate(spans) if not span or ".." in span]
        if len(axes) != 2 or len(token.split()) != 1:
            raise InputError(f"{quoted(token)} is not a matrix")
        cells = self._arrays.cells(token)
        self.spend(cells.size)
        return cells.reshape(cells.shape[axes[0]], -1).tolist()

    def condition(self, element: Element) -> Condition:
        with At(element):
            text = text_of(element)
            match = _CONDITION.fullmatch(re.sub(r" ?([(),{}]) ?", r"\1", " ".join(text.split())))
            if match is None:
                raise InputError(f"{quoted(text)} is not a condition")
            operator, operand = match.groups()
            if operator in ("lt", "le", "ge", "gt", "eq", "ne"):
                return Condition(operator, self.expression(operand))
            if operator not in ("in", "notin"):
                raise UnsupportedError(f"the operator {quoted(operator)} is not supported in a condition")
            members = re.sub(r"^(?:\{(.*)\}|set\((.*)\))$", r"\1\2", operand).replace(",", " ")
            return Condition(operator, ranges=self._members(members))

    def _members(self, text: str) -> Ranges:
        found: list[tuple[int, int]] = []
        for word in _SPACED_DOTS.sub("..", text).split():
            if word == "%..." or _PARAMETER.fullmatch(word) or self._is_symbol(word):
                found += [(value, value) for value in self.constants(word)]
            else:
                found += numbers.ranges(_PARAMETER.sub(lambda end: str(self.constants(end[0])[0]), word))
        return tuple(found)
