"""Functional notation, as in `eq(add(x,1),y)`, to postfix form. The text is only ever tokenised."""

import re
from collections.abc import Callable, Sequence

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import limits
from csprun.model.terms import MANY, OPERATORS, Expression, Node, Operator, Term, nodes_of
from csprun.xcsp.numbers import RANGE

Template = tuple[str | Operator, ...]
"""An expression whose leaves are still words, so that a group or a predicate is parsed once."""

_TOKEN = re.compile(r"[^\s(),]+|[(),]")
_SYNONYMS = {"alldifferent": "ne", "allDifferent": "ne"}
_PUNCTUATION = ("(", ")", ",", "")


def parse(text: str) -> Template:
    tokens = [*_TOKEN.findall(text), ""]
    nodes: list[str | Operator] = []
    calls: list[Operator] = []  # the calls not yet closed, with their operands so far
    at, set_ends_at, wants_operand = 0, 0, True
    while wants_operand or calls or tokens[at]:
        token = tokens[at]
        at += 1
        if wants_operand and token not in _PUNCTUATION:
            if tokens[at] == "(":
                _open(_SYNONYMS.get(token, token), calls)
                at += 1
                wants_operand = tokens[at] != ")"
            else:
                if RANGE.fullmatch(token) and not (calls and calls[-1].name == "set"):
                    raise InputError(f"in {quoted(text)}, the range {quoted(token)} is not inside a set(...)")
                nodes.append(token)
                _add_operands(calls, 1)
                wants_operand = False
        elif not wants_operand and calls and token == ",":
            wants_operand = True
        elif not wants_operand and calls and token == ")":
            call = calls.pop()
            if call.name == "set" and tokens[at] == ")":
                _add_operands(calls, call.operands)
                set_ends_at = at
            elif call.name == "set" or (call.name in ("in", "notin") and set_ends_at != at - 1):
                raise InputError(f"in {quoted(text)}, 'in' and 'notin' take a value and then one set(...)")
            else:
                nodes.append(call)
                _add_operands(calls, 1)
        else:
            where = f"at {quoted(token)}" if token else "at its end"
            raise InputError(f"the expression {quoted(text)} is malformed {where}")
    return tuple(nodes)


def _open(name: str, calls: list[Operator]) -> None:
    is_members = name == "set" and bool(calls) and calls[-1].name in ("in", "notin") and calls[-1].operands == 1
    if name not in OPERATORS and not is_members:
        raise UnsupportedError(f"the operator {quoted(name)} is not supported")
    if len(calls) >= limits.EXPRESSION_DEPTH:
        raise UnsupportedError(f"an expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH:,}")
    calls.append(Operator(name, 0))


def _add_operands(calls: list[Operator], count: int) -> None:
    if calls:
        calls[-1] = Operator(calls[-1].name, calls[-1].operands + count)


def bind(template: Template, meaning: Callable[[str], Sequence[Term]]) -> Term:
    """Replace each word by what it means: one term, or several for `%...` and `x[]`."""
    nodes: list[Node] = []
    widths: list[int] = []
    for item in template:
        if isinstance(item, str):
            terms = meaning(item)
            for term in terms:
                nodes += nodes_of(term)
            widths.append(len(terms))
            continue
        first = len(widths) - item.operands
        operands = sum(widths[first:])
        least, most = OPERATORS.get(item.name, (1, 0))
        if not least <= operands <= most:
            wanted = f"at least {least}" if most == MANY else least
            raise InputError(f"{quoted(item.name)} takes {wanted} operands, not {operands}")
        nodes.append(item if operands == item.operands else Operator(item.name, operands))
        widths[first:] = [1]
    if widths != [1]:
        raise InputError(f"{quoted(str(template[0]))} stands for {widths[0]} values where one is needed")
    only = nodes[0]
    return Expression(tuple(nodes)) if len(nodes) > 1 or isinstance(only, Operator) else only
