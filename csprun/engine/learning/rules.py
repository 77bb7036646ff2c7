"""The rules of explanation for constraints other than tables. Each `run` answers the question in a `Reason`."""

import numpy as np

from csprun.engine.heuristic import NEVER, NONE
from csprun.engine.learning.reason import Reason
from csprun.native import Ints, Longs, Runnable, bit, bit_count, highest_bit, lowest_bit, shifted_left


class Rule(Runnable):
    """The general rule: all that the scope had lost. It is right for any propagator that reads nothing else."""

    reason: Reason

    def __init__(self, reason: Reason) -> None:
        self.reason = reason

    def run(self) -> int:
        for x in self.reason.scope():
            self.reason.add_losses(x)
        return 0

    def smallest(self, x: int) -> int:
        """When the call began."""
        w = 0
        while not self.reason.present(x, w):
            w += 1
        self.reason.removals.work += 2 + w
        return 64 * w + lowest_bit(self.reason.present(x, w))

    def largest(self, x: int) -> int:
        w = self.reason.removals.width(x) - 1
        while not self.reason.present(x, w):
            w -= 1
        self.reason.removals.work += 2 + self.reason.removals.width(x) - w
        return 64 * w + highest_bit(self.reason.present(x, w))


class SumRule(Rule):
    """The bounds of the other terms, loosened as far as the sum stays out of range."""

    weights: Longs
    lows: Longs
    highs: Longs
    """The allowed ranges. Those of an objective only tighten, so an earlier removal can be explained by them."""

    def __init__(self, reason: Reason, weights: list[int], lows: Longs, highs: Longs) -> None:
        super().__init__(reason)
        self.weights, self.lows, self.highs = np.array(weights, np.int64), lows, highs

    def run(self) -> int:
        reason, scope = self.reason, self.reason.scope()
        least = greatest = own_weight = 0
        for i in range(len(scope)):
            x, weight = scope[i], self.weights[i]
            if x == reason.variable:
                own_weight = weight
            else:
                one, other = weight * reason.values[x][self.smallest(x)], weight * reason.values[x][self.largest(x)]
                least, greatest = least + min(one, other), greatest + max(one, other)
        excess = shortfall = NEVER
        for k in range(max(reason.removed_count, 1)):
            term = own_weight * reason.values[reason.variable][reason.removed[k]] if own_weight else 0
            if least + term > self.highs[len(self.highs) - 1]:
                excess = min(excess, least + term - self.highs[len(self.highs) - 1])
            elif greatest + term < self.lows[0]:
                shortfall = min(shortfall, self.lows[0] - greatest - term)
            else:  # it fell into a gap, or went only after other bounds had moved in the same call
                return super().run()
        for sign in range(-1, 2, 2):
            margin = excess if sign > 0 else shortfall
            if margin != NEVER:
                self.add_bounds(sign, margin - 1)
        return 0

    def add_bounds(self, sign: int, slack: int) -> None:
        """Those that keep the sum too high, or with a negative sign too low."""
        reason, scope, removals = self.reason, self.reason.scope(), self.reason.removals
        for i in range(len(scope)):
            x, weight = scope[i], sign * self.weights[i]
            if x == reason.variable:
                continue
            values, first = reason.values[x], removals.first_words[x]
            a = bound = self.smallest(x) if weight > 0 else self.largest(x)
            step = -1 if weight > 0 else 1
            while 0 <= a + step < len(values) and weight * (values[bound] - values[a + step]) <= slack:
                word = first + ((a + step) >> 6)
                if reason.known[word] & bit(a + step):
                    break
                a += step
            removals.work += 3 + abs(a - bound)
            while a != bound and not removals.at_root[first + (a >> 6)] & bit(a):
                a -= step
            slack -= weight * (values[bound] - values[a])
            own = first + (a >> 6)
            reason.add(own, ~shifted_left(-1, a) if weight > 0 else shifted_left(-2, a))
            for word in range(first if weight > 0 else own + 1, own if weight > 0 else removals.first_words[x + 1]):
                reason.add(word, -1)


class AllDifferentRule(Rule):
    """The fixed variables that took the values. If some value has none, all that the other variables had lost."""

    def run(self) -> int:
        reason, unexplained = self.reason, self.reason.removed_count
        for x in reason.scope():
            if x != reason.variable and unexplained and self.size(x) == 1:
                taken = reason.values[x][self.smallest(x)]
                for k in range(unexplained):
                    if reason.values[reason.variable][reason.removed[k]] == taken:
                        unexplained -= 1
                        reason.removed[k] = reason.removed[unexplained]
                        reason.add_losses(x)
                        break
        if unexplained or reason.variable == NONE:
            for x in reason.scope():
                if x != reason.variable:
                    reason.add_losses(x)
        return 0

    def size(self, x: int) -> int:
        size = 0
        for w in range(self.reason.removals.width(x)):
            size += bit_count(self.reason.present(x, w))
        self.reason.removals.work += 3 * self.reason.removals.width(x)
        return size


class ElementRule(Rule):
    """The index, the result, and only those items to which the index could point."""

    index: int
    items: Ints
    result: int

    def __init__(self, reason: Reason, index: int, items: Ints, result: int) -> None:
        """The arguments are places in the scope. `items` has one for each value of the index, or -1."""
        super().__init__(reason)
        self.index, self.items, self.result = index, items.astype(np.int32), result

    def run(self) -> int:
        reason, scope = self.reason, self.reason.scope()
        index = scope[self.index]
        reason.add_losses(index)
        reason.add_losses(scope[self.result])
        for a in range(len(self.items)):
            if self.items[a] >= 0 and reason.present(index, a >> 6) & bit(a):
                reason.add_losses(scope[self.items[a]])
        reason.removals.work += len(self.items)
        return 0
