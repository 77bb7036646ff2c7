"""A flag that is 1 if a variable lies in given ranges, and 0 if not. Arc consistent, as its table would be."""

import numpy as np

from csprun.propagator import ENTAILED, Domain, Longs, Propagator, lowest_bit, shifted_left


class InRanges(Propagator):
    cuts: Longs
    """Stretch `k` is the value numbers from `cuts[k]` up to `cuts[k + 1]`. In it, the flag is `k % 2`."""
    residues: Longs
    """For each value of the flag, its last support, or -1."""

    def __init__(self, x: Domain, flag: Domain, cuts: list[int]) -> None:
        super().__init__([x, flag])
        self.cuts, self.residues = np.array(cuts, np.int64), np.array([-1, -1], np.int64)
        trues = sum(cuts[2::2]) - sum(cuts[1:-1:2])
        self._longer_side = max(trues, x.capacity - trues)

    def wake_sizes(self) -> list[int]:
        """The same as `schedule.wake_sizes` gives the table, so that weighted searches keep their nodes."""
        return [self._longer_side, 1]

    def propagate(self) -> int:
        x, flag = self.scope[0], self.scope[1]
        if flag.size == 1:
            least, greatest = x.smallest(), x.largest()
            for k in range(1 - flag.values[0], len(self.cuts) - 1, 2):
                x.remove_range(max(self.cuts[k], least), min(self.cuts[k + 1] - 1, greatest))
            return ENTAILED if x.size else False
        for truth in range(2):
            if not self.has_support(x, truth):
                flag.remove(truth)
                return ENTAILED
        return True

    def has_support(self, x: Domain, truth: int) -> bool:
        if self.residues[truth] >= 0 and x.contains(self.residues[truth]):
            return True
        least, greatest = x.smallest(), x.largest()
        for k in range(truth, len(self.cuts) - 1, 2):
            first, last = max(self.cuts[k], least), min(self.cuts[k + 1] - 1, greatest)
            if first <= last:
                w = first >> 6
                word = x.words[w] & shifted_left(-1, first)
                while not word and w < last >> 6:
                    w += 1
                    word = x.words[w]
                if word and 64 * w + lowest_bit(word) <= last:
                    self.residues[truth] = 64 * w + lowest_bit(word)
                    return True
        return False
