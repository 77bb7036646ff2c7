"""cumulative by timetabling: the load that tasks must put on the resource pushes their starts away.

A task must run from its latest start to its earliest end, with its least length and its least height.
"""

import numpy as np

from csprun.posting.constraints.values import keep_between
from csprun.propagator import Domain, IntGrid, Longs, Propagator

_FAR = 1 << 62


class Timetable(Propagator):
    """The load may not exceed `scope[limit] - margin`. Heights are not negative, and all sums fit in 61 bits."""

    values: list[Longs]
    tasks: IntGrid
    """For each task, the places in the scope of its start, its length and its height."""
    limit: int
    margin: int
    steps: int
    times: Longs
    loads: Longs
    """The load is `loads[k]` from `times[k]` to `times[k + 1]`."""

    def __init__(self, scope: list[Domain], values: list[Longs], tasks: IntGrid, limit: int, margin: int) -> None:
        super().__init__(scope)
        self.values, self.tasks, self.limit, self.margin, self.steps = values, tasks, limit, margin, 0
        self.times, self.loads = np.zeros((2, 2 * len(tasks) + 2), np.int64)

    def propagate(self) -> bool:
        while True:
            peak = self.build_profile()
            if peak + self.margin > self.greatest(self.limit):
                return False
            has_pruned = self.narrow(self.limit, peak + self.margin, _FAR)
            for task in range(len(self.tasks)):
                start = self.tasks[task, 0]
                earliest, latest = self.starts_that_fit(task)
                has_pruned |= self.narrow(start, earliest, latest)
                if self.scope[start].size == 0:
                    return False
            if not has_pruned:
                return True

    def least(self, i: int) -> int:
        return self.values[i][self.scope[i].smallest()]

    def greatest(self, i: int) -> int:
        return self.values[i][self.scope[i].largest()]

    def narrow(self, i: int, least: int, greatest: int) -> bool:
        size = self.scope[i].size
        keep_between(self.scope[i], self.values[i], least, greatest)
        return self.scope[i].size < size

    def build_profile(self) -> int:
        """Return its peak."""
        self.steps, self.times[0], self.loads[0] = 1, -_FAR, 0
        for task in range(len(self.tasks)):
            start, length, height = self.tasks[task, 0], self.tasks[task, 1], self.tasks[task, 2]
            begin, end = self.greatest(start), self.least(start) + self.least(length)
            if begin < end:
                self.insert_change(begin, self.least(height))
                self.insert_change(end, -self.least(height))
        self.times[self.steps], peak = _FAR, 0
        for k in range(1, self.steps):
            self.loads[k] += self.loads[k - 1]
            peak = max(peak, self.loads[k])
        return peak

    def insert_change(self, time: int, change: int) -> None:
        place = self.steps
        while self.times[place - 1] > time:
            place -= 1
        if self.times[place - 1] == time:
            self.loads[place - 1] += change
            return
        for k in range(self.steps, place, -1):
            self.times[k], self.loads[k] = self.times[k - 1], self.loads[k - 1]
        self.times[place], self.loads[place] = time, change
        self.steps += 1

    def starts_that_fit(self, task: int) -> tuple[int, int]:
        start, length, height = self.tasks[task, 0], self.least(self.tasks[task, 1]), self.least(self.tasks[task, 2])
        earliest, latest = self.least(start), self.greatest(start)
        if earliest == latest or length <= 0:
            return earliest, latest
        room = self.greatest(self.limit) - self.margin - height
        if room < 0:
            return 1, 0
        own_begin, own_end = latest, earliest + length  # the profile has the task itself there
        for k in range(1, self.steps):
            if self.loads[k] > room and self.overlaps(k, earliest, length) and not own_begin <= self.times[k] < own_end:
                earliest = self.times[k + 1]
        for k in range(self.steps - 1, 0, -1):
            if self.loads[k] > room and self.overlaps(k, latest, length) and not own_begin <= self.times[k] < own_end:
                latest = self.times[k] - length
        return earliest, latest

    def overlaps(self, k: int, start: int, length: int) -> bool:
        return self.times[k] < start + length and start < self.times[k + 1]
