"""A walk of several trees, which alternate in slices of time. Columns that share one still meet at the same nodes."""

from csprun.run.turns.walkers import Walker, by_tree, mark_divergent, next_width, still_walking

_SLICE_SECONDS = 0.05


class _Tree:
    """The columns of one tree. A turn takes them all to one node, in as many slices as each needs."""

    def __init__(self, walkers: list[Walker], allowed: dict[Walker, float]) -> None:
        self._allowed, self._spent = allowed, dict.fromkeys(walkers, 0.0)
        self._start, self._stop = 0, 0
        self._begin_turn(walkers)

    def _begin_turn(self, walkers: list[Walker]) -> None:
        first = len(walkers[0].turns) % len(walkers) if walkers else 0
        self.behind = walkers[first:] + walkers[:first]
        """Those that have yet to end this turn, the next one first. Empty once the walk is over."""
        self._seconds = dict.fromkeys(walkers, 0.0)
        self._arrived: set[Walker] = set()

    @property
    def spent(self) -> float:
        return max(self._spent[walker] for walker in self._seconds)

    def _left(self, walker: Walker) -> float:
        return self._allowed[walker] - self._spent[walker]

    def take_slice(self) -> None:
        walker = self.behind.pop(0)
        if answer := walker.request("walk_for", min(_SLICE_SECONDS, self._left(walker)), self._stop):
            seconds, position = answer
            self._spent[walker] += seconds
            self._seconds[walker] += seconds
            if position:
                walker.position = position
                walker.turns.append(round(self._seconds[walker], 6))
                self._arrived.add(walker)
            elif self._left(walker) > 0:
                self.behind.append(walker)
        if not self.behind:
            self._end_turn()

    def _end_turn(self) -> None:
        """A column whose time is up stays where it is, and the others go on without it."""
        arrived = [walker for walker in self._seconds if walker in self._arrived]
        mark_divergent(arrived, f"between nodes {self._start:,} and {self._stop:,}" if self._stop else "at the root")
        going = [w for w in still_walking(arrived) if w.position and not w.position.is_at_end and self._left(w) > 0]
        if going:
            seconds, budget = [walker.turns[-1] for walker in going], min(map(self._allowed.__getitem__, going))
            width = next_width(self._stop - self._start, seconds, budget, self.spent, min(map(self._left, going)))
            self._start, self._stop = self._stop, self._stop + width
        self._begin_turn(going)


def _allowances(walkers: list[Walker], budget: float) -> dict[Walker, float]:
    """All get the same time with their building, so that one which finishes alone is also the faster."""
    builds = {walker: walker.fork.reported.build_seconds or 0 for walker in walkers}
    longest = max(builds.values(), default=0)
    return {walker: min(budget + longest - builds[walker], walker.job.limits.timeout / 2) for walker in walkers}


def walk_in_slices(walkers: list[Walker], budget: float) -> None:
    """Each column searches until its tree or its time ends. The tree that has had the least time goes next."""
    walkers = still_walking(walkers)
    allowed = _allowances(walkers, budget)
    trees = [_Tree(own, allowed) for own in by_tree(walkers)]
    while trees := [tree for tree in trees if tree.behind]:
        min(trees, key=lambda tree: tree.spent).take_slice()
