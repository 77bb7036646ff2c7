"""An expression evaluated over intervals. The result holds every value that it can take, and is exact on points.

An item is a least value, a greatest value, and whether it may have no value at all, as after a division by zero.
One that never has a value has its least above its greatest.
"""

from collections.abc import Sequence

import numpy as np

from csprun.model.terms import OPERATORS, Node, Operator, Variable
from csprun.propagator import Compiled, LongGrid, Longs, outlined

_CODES = {name: code for code, name in enumerate(OPERATORS)}
NEG, ABS, SQR, NOT, SUB, DIV, MOD, POW = (_CODES[name] for name in "neg abs sqr not sub div mod pow".split())
DIST, LT, LE, GE, GT, IMP, ADD, MUL = (_CODES[name] for name in "dist lt le ge gt imp add mul".split())
MIN, MAX, AND, OR, XOR, IN, NOTIN = (_CODES[name] for name in "min max and or xor in notin".split())
EQ, NE, IFF, IF = (_CODES[name] for name in "eq ne iff if".split())
CONSTANT, VARIABLE = -1, -2


def _magnitude(low: int, high: int) -> tuple[int, int]:
    return max(low, -high, 0), max(-low, high)


def _hull(a: int, b: int, c: int, d: int) -> tuple[int, int]:
    return min(a, b, c, d), max(a, b, c, d)


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


@outlined
def _quotients(low: int, high: int, first: int, last: int) -> tuple[int, int]:
    return _hull(_quotient(low, first), _quotient(low, last), _quotient(high, first), _quotient(high, last))


def _divide(low: int, high: int, first: int, last: int) -> tuple[int, int]:
    if first < 0 < last:
        return min(low, -high), max(-low, high)
    return _quotients(low, high, first if first else 1, last if last else -1)


def _remainder(low: int, high: int, first: int, last: int) -> tuple[int, int]:
    most = max(-first, last) - 1
    if first == last and _quotient(low, first) == _quotient(high, first):
        whole = _quotient(low, first) * first
        return low - whole, high - whole
    return max(min(low, 0), -most), min(max(high, 0), most)


@outlined
def _power(base: int, exponent: int) -> int:
    if abs(base) <= 1:
        exponent = min(exponent, 2 + (exponent & 1))
    result = 1
    for _ in range(exponent):
        result *= base
    return result


def _powers(low: int, high: int, first: int, last: int) -> tuple[int, int]:
    if low == high and first == last:
        return _power(low, first), _power(low, first)
    most = _power(max(-low, high, 1), last)
    return (_power(low, first) if low > 0 else 0 if low == 0 else -most), most


def _combine(code: int, low: int, high: int, first: int, last: int) -> tuple[int, int]:
    if code == ADD:
        return low + first, high + last
    if code == SUB:
        return low - last, high - first
    if code == MUL:
        return _hull(low * first, low * last, high * first, high * last)
    if code == DIST:
        return _magnitude(low - last, high - first)
    if code == MIN:
        return min(low, first), min(high, last)
    if code == MAX:
        return max(low, first), max(high, last)
    if code == POW:
        return _powers(low, high, max(first, 0), last) if last >= 0 else (1, 0)
    if first == 0 == last:
        return 1, 0
    return _divide(low, high, first, last) if code == DIV else _remainder(low, high, first, last)


def _variables_of_alternatives(nodes: Sequence[Node]) -> Longs:
    if not (isinstance(nodes[-1], Operator) and nodes[-1].name == "or"):
        return np.zeros(0, np.int64)
    stack: list[int] = []
    for node in nodes[:-1]:
        variables = 1 << min(node.index, 63) if isinstance(node, Variable) else 0
        for _ in range(node.operands if isinstance(node, Operator) else 0):
            variables |= stack.pop()
        stack.append(variables)
    return np.array(stack, np.uint64).view(np.int64)


class Evaluator(Compiled):
    """Every subexpression must fit in 62 bits."""

    program: LongGrid
    """In postfix order: a code, and a value, a variable's number or a count of operands."""
    lows: Longs
    highs: Longs
    maybe_undefined: Longs
    is_total: bool
    """Whether every subexpression always has a value."""
    alternatives: Longs
    """If the expression is an `or`, the variables of each operand, as bits. Bit 63 stands for all later ones."""
    in_every_alternative: int
    """After `verdict`, the variables that are in every operand that can be true. No other can lose a value."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        def instruction(node: Node) -> tuple[int, int]:
            if isinstance(node, Operator):
                return _CODES[node.name], node.operands
            return (VARIABLE, node.index) if isinstance(node, Variable) else (CONSTANT, node)

        self.program = np.array(list(map(instruction, nodes)), np.int64)
        self.lows, self.highs, self.maybe_undefined = np.zeros((3, len(nodes)), np.int64)
        self.is_total = not any(isinstance(node, Operator) and node.name in ("div", "mod", "pow") for node in nodes)
        self.alternatives, self.in_every_alternative = _variables_of_alternatives(nodes), -1

    @outlined
    def verdict(self, least: Longs, greatest: Longs) -> tuple[bool, bool]:
        """Whether the expression can be false, and whether it can be true, with each variable within its bounds."""
        top = 0
        for step in range(len(self.program)):
            code, operand = self.program[step, 0], self.program[step, 1]
            if code < 0:
                low, high = (operand, operand) if code == CONSTANT else (least[operand], greatest[operand])
                self.put(top, low, high, False)
            else:
                top -= operand
                if step == len(self.program) - 1 and len(self.alternatives):
                    self.note_alternatives()
                if not (operand == 2 and self.is_total and self.apply_to_two(code, top)):
                    self.apply(code, top, top + operand)
            top += 1
        return self.can_be_false(0), self.can_be_true(0)

    def note_alternatives(self) -> None:
        self.in_every_alternative = -1
        for k, variables in enumerate(self.alternatives):
            if self.can_be_true(k):
                self.in_every_alternative &= variables

    def apply_to_two(self, code: int, k: int) -> bool:
        """A short cut for the commonest operators. False for any other."""
        low, high, first, last = self.lows[k], self.highs[k], self.lows[k + 1], self.highs[k + 1]
        if code in (ADD, SUB, MUL, DIST):
            low, high = _combine(code, low, high, first, last)
        elif code == LE:
            low, high = int(high <= first), int(low <= last)
        elif code == EQ:
            low, high = int((low == last) & (first == high)), int((low <= last) & (first <= high))
        elif code == NE:
            low, high = int((low > last) | (first > high)), int((low != last) | (first != high))
        else:
            return False
        self.lows[k], self.highs[k] = low, high
        return True

    def put(self, k: int, low: int, high: int, is_partial: bool) -> None:
        self.lows[k], self.highs[k], self.maybe_undefined[k] = low, high, is_partial

    def can_be_false(self, k: int) -> bool:
        return self.maybe_undefined[k] != 0 or self.lows[k] <= 0 <= self.highs[k]

    def can_be_true(self, k: int) -> bool:
        return self.lows[k] <= self.highs[k] and (self.lows[k] != 0 or self.highs[k] != 0)

    def apply(self, code: int, start: int, end: int) -> None:
        is_partial = never = False
        for k in range(start, end):
            is_partial, never = is_partial or self.maybe_undefined[k] != 0, never or self.lows[k] > self.highs[k]
        if code == IF:
            self.select(start)
        elif code in (NOT, IMP, AND, OR, XOR, IFF):
            can_be_false, can_be_true = self.connect(code, start, end)
            self.put(start, not can_be_false, can_be_true, False)
        elif code in (LT, LE, GE, GT, EQ, NE, IN, NOTIN):
            can_be_false, can_be_true = self.compare(code, start, end)
            self.put(start, not (can_be_false or is_partial), can_be_true and not never, False)
        elif never:
            self.put(start, 1, 0, True)
        else:
            self.calculate(code, start, end, is_partial)

    def select(self, k: int) -> None:
        takes_first, takes_second = self.can_be_true(k), self.can_be_false(k)
        low, high, is_partial = 1, 0, False
        for branch in range(k + 1 + (not takes_first), k + 2 + takes_second):
            is_partial = is_partial or self.maybe_undefined[branch] != 0
            if low > high:
                low, high = self.lows[branch], self.highs[branch]
            elif self.lows[branch] <= self.highs[branch]:
                low, high = min(low, self.lows[branch]), max(high, self.highs[branch])
        self.put(k, low, high, is_partial)

    def connect(self, code: int, start: int, end: int) -> tuple[bool, bool]:
        if code == NOT:
            return self.can_be_true(start), self.can_be_false(start)
        if code == IMP:
            can_be_false = self.can_be_true(start) and self.can_be_false(start + 1)
            return can_be_false, self.can_be_false(start) or self.can_be_true(start + 1)
        trues = falses = 0
        for k in range(start, end):
            trues, falses = trues + (not self.can_be_false(k)), falses + (not self.can_be_true(k))
        count = end - start
        if code == AND:
            return trues < count, falses == 0
        if code == OR:
            return trues == 0, falses < count
        if code == IFF:
            return max(trues, falses) < count, min(trues, falses) == 0
        return trues + falses < count or trues & 1 == 0, trues + falses < count or trues & 1 == 1

    def compare(self, code: int, start: int, end: int) -> tuple[bool, bool]:
        lows, highs = self.lows, self.highs
        if code in (LT, LE, GE, GT):
            gap, can_be_false, can_be_true = 1 if code in (LT, GT) else 0, False, True
            for k in range(start, end - 1):
                a, b = (k, k + 1) if code in (LT, LE) else (k + 1, k)
                can_be_false = can_be_false or highs[a] + gap > lows[b]
                can_be_true = can_be_true and lows[a] + gap <= highs[b]
            return can_be_false, can_be_true
        pairs = overlapping = equal = 0  # pairs of operands: all, possibly equal, certainly equal
        for a in range(start, start + 1 if code in (IN, NOTIN) else end):
            for b in range(a + 1, end):
                pairs += 1
                overlapping += lows[a] <= highs[b] and lows[b] <= highs[a]
                equal += lows[a] == highs[b] and lows[b] == highs[a]
        if code == EQ:
            return equal < pairs, overlapping == pairs
        return (equal == 0, overlapping > 0) if code == IN else (overlapping > 0, equal == 0)

    def calculate(self, code: int, start: int, end: int, is_partial: bool) -> None:
        low, high = self.lows[start], self.highs[start]
        if code == NEG:
            low, high = -high, -low
        elif code in (ABS, SQR):
            low, high = _magnitude(low, high)
            low, high = (low * low, high * high) if code == SQR else (low, high)
        for k in range(start + 1, end):
            first, last = self.lows[k], self.highs[k]
            is_partial = is_partial or (code in (DIV, MOD) and first <= 0 <= last) or (code == POW and first < 0)
            low, high = _combine(code, low, high, first, last)
        self.put(start, low, high, is_partial)
