"""A sample of a tree that is too long to walk: pilot passes to learn its shape, and then the pass that counts."""

import math
from random import Random

import numpy as np

from csprun.engine.heuristic import NONE
from csprun.engine.sampler import MOST_LEVEL
from csprun.native import Longs
from csprun.records.record import Scouted
from csprun.run.turns.targets import Pilots
from csprun.run.turns.walkers import Walker, next_width, still_walking, take_turn

_FIRST_PILOTS_SHARE = 0.1
"""Pilots that know nothing of the tree double in size until they have spent this share of the budget."""
_PILOTS_SHARE = 0.35
_MOST_PILOT_ROWS = 50_000
_BRAKE_FROM, _BRAKE_RATE = 1.25, 4
"""A pass that has overrun its time this much gains this many levels for each further allowance, so that it ends."""
_NO_TARGETS = np.zeros(1, np.int64)


class _Passes:
    def __init__(self, walkers: list[Walker], seed: int) -> None:
        self._walkers, self._seeds = walkers, Random(seed)
        self.spent = 0.0
        """By the slowest column of each pass."""

    def make(self, allowed: float, targets: Longs, pilot: int = NONE) -> Walker | None:
        """Return the slowest column, if any is left. A pass always ends, since a part of one would be biased."""
        seed, walkers = self._seeds.getrandbits(60), still_walking(self._walkers)
        for walker in walkers:
            del walker.turns[1:]
            walker.request("begin_pass", seed, targets, pilot)
        step, width, brake = 0, 1, 0
        while walkers := take_turn(walkers, "in a sample of the tree", "sample_to", step + width, brake):
            slowest = max(walkers, key=lambda walker: sum(walker.turns[1:]))
            seconds = sum(slowest.turns[1:])
            if slowest.position and slowest.position.is_at_end:
                self.spent += seconds
                return slowest
            step += width
            width = next_width(width, [walker.turns[-1] for walker in walkers], allowed, seconds, math.inf)
            brake = min(max(math.ceil(_BRAKE_RATE * (seconds / allowed - _BRAKE_FROM)), 0), MOST_LEVEL)
        return None


def sample(walkers: list[Walker], budget: float, seed: int, scouted: Scouted | None) -> None:
    """Give each column that lasts its `sample`. Its turns are then the root and those of the last pass.

    It is of the search that the scout has finished, if there is one, and otherwise of the search for all solutions.
    """
    if scouted and scouted["solution"]:
        for walker in still_walking(walkers):
            walker.request("end_passes_at", scouted["solution"])
    passes, pilots, number, is_worth_doubling = _Passes(walkers, seed), Pilots(), 0, True
    while is_worth_doubling:
        slowest = passes.make(_PILOTS_SHARE * budget, _NO_TARGETS, pilot=number)
        if slowest is None or (found := slowest.request("pilot_costs")) is None:
            break
        costs, rows, skips = found
        pilots.add(costs, 2.0**number)
        number += 1
        is_worth_doubling = skips > 0 and rows < _MOST_PILOT_ROWS and passes.spent < _FIRST_PILOTS_SHARE * budget
    if not pilots.weight:
        return
    allowed = _PILOTS_SHARE * budget - passes.spent
    if allowed > _FIRST_PILOTS_SHARE * budget:
        slowest = passes.make(allowed, pilots.targets(allowed))
        if slowest and (found := slowest.request("pilot_costs")):
            pilots.add(found[0], 2 * pilots.weight)
    allowed = max(budget - passes.spent, (1 - _PILOTS_SHARE) * budget)
    passes.make(allowed, pilots.targets(allowed))
    for walker in still_walking(walkers):
        if estimate := walker.request("estimate", scouted and scouted["nodes"]):
            walker.sample = {"seed": seed} | estimate
            if scouted and estimate["is_satisfiable"] != bool(scouted["solution"]):
                walker.divergence = f"its search tree differs from that of adaptive-ct, which found {scouted['answer']}"
