"""Rewrites channel and circuit, whose values are indexes into a list."""

from csprun.model import globals as kinds
from csprun.model.constraints import AllDifferent, Condition, Element
from csprun.model.terms import apply
from csprun.posting.constraints.subtours import Subtours
from csprun.posting.rewriting.rewriter import PART, Rewriter


def has_reverse(c: kinds.Channel) -> bool:
    """Whether the second list points back to the first as well. That is redundant, but prunes more."""
    return len(c.terms) == len(c.others) and (c.terms, c.start) != (c.others, c.others_start)


def channel(r: Rewriter, c: kinds.Channel) -> None:
    r.post(AllDifferent(PART, c.terms))  # redundant, but prunes more
    for i, x in enumerate(c.terms, c.start):
        r.post(Element(PART, c.others, x, c.others_start, Condition("eq", i)))
    if has_reverse(c):
        for j, y in enumerate(c.others, c.others_start):
            r.post(Element(PART, c.terms, y, c.start, Condition("eq", j)))


def channel_value(r: Rewriter, c: kinds.ChannelValue) -> None:
    r.restrict(c.index, c.start, c.start + len(c.terms) - 1)
    for i, x in enumerate(c.terms, c.start):
        r.require("iff", apply("eq", x, 1), apply("eq", c.index, i))


def circuit(r: Rewriter, c: kinds.Circuit) -> None:
    parts, scope = r.parts, r.expressions.variables_for(c.terms)
    if len(set(scope)) < len(scope):
        parts.add_false()
        return
    for x in c.terms:
        r.restrict(x, c.start, c.start + len(c.terms) - 1)
    r.post(AllDifferent(PART, c.terms))
    parts.add_built_in(Subtours, scope, c.start)
    if c.size != Condition("ge", 2):
        r.sum([apply("ne", x, i) for i, x in enumerate(c.terms, c.start)], c.size)
