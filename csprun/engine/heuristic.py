"""The part of a search that its author writes: which decision comes next, and when to restart."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import ClassVar

import numpy as np

from csprun.engine.branch import Branch
from csprun.engine.domain import Domain
from csprun.engine.network import Network
from csprun.engine.random_numbers import RandomNumbers
from csprun.engine.trail import Trail
from csprun.native import Compiled, Ints, Longs, Runnable

NONE = -1
"""What `variable` returns when every domain has one value."""
NEVER = 1 << 62
"""A cutoff or a limit that is never reached."""

VARIABLE, VALUE, ON_DECISION, ON_BACKTRACK, ON_FAILURE, ON_SOLUTION = range(6)
ON_RESTART, CUTOFF, KEEPS_NOGOODS, IMPROVEMENT = range(6, 10)
METHODS = ["variable", "value", "on_decision", "on_backtrack", "on_failure", "on_solution"]
METHODS += ["on_restart", "cutoff", "keeps_nogoods", "improvement"]
ON_FIXPOINT, ON_PRUNING, NEXT_PROBE, PROBE_VALUE, ON_PROBE = range(10, 15)
HOOKS = ["on_fixpoint", "on_pruning", "next_probe", "probe_value", "on_probe"]
"""The methods through which a search watches the propagation, or probes."""
METHODS += HOOKS


class ConstraintGraph(Compiled):
    """Which constraints hold which of the variables that may be branched on."""

    scope_starts: Ints
    scopes: Ints
    constraint_starts: Ints
    constraints: Ints
    arities: Ints

    def __init__(self, variables: int, arities: Ints, scopes: Ints) -> None:
        """`scopes` holds each scope in turn. Variables numbered `variables` or more are hidden, and are left out."""
        self.arities = arities
        owners = np.repeat(np.arange(len(arities), dtype=np.int32), arities)
        is_visible = scopes < variables
        self.scopes, owners = scopes[is_visible], owners[is_visible]
        self.scope_starts = _starts(np.bincount(owners, minlength=len(arities)))
        self.constraints = owners[self.scopes.argsort(kind="stable")]
        self.constraint_starts = _starts(np.bincount(self.scopes, minlength=variables))

    def scope(self, constraint: int) -> Ints:
        return self.scopes[self.scope_starts[constraint] : self.scope_starts[constraint + 1]]

    def constraints_on(self, x: int) -> Ints:
        return self.constraints[self.constraint_starts[x] : self.constraint_starts[x + 1]]

    def arity(self, constraint: int) -> int:
        return self.arities[constraint]


def _starts(lengths: Longs) -> Ints:
    return np.concatenate([[0], lengths.cumsum()]).astype(np.int32)


@dataclass(frozen=True)
class Objective:
    sense: str
    """Either "minimize" or "maximize"."""
    coefficients: dict[int, int]
    """For each variable that is a term of the cost by itself, what the file multiplies it by."""


class Problem:
    """What a heuristic is built from."""

    def __init__(self, network: Network, values: Sequence[Longs], scopes: list[list[int]] | None = None) -> None:
        """`values` are in the order of the file. `scopes` are the constraints to show, if not those posted."""
        self._network, self._rankings = network, 0
        self.domains = network.domains[: network.declared]
        self._branch = Branch(self.domains, network.trail)
        self.positions = network.positions[: network.declared]
        """The place of each variable in the file, which is its own number under seed 0."""
        self.values = [values[position] for position in self.positions.tolist()]
        """`values[x][a]` is the file's value for value number `a` of variable `x`."""
        self.objective = _objective_of(network) if network.bound.exists() else None
        if scopes is None:
            arities, variables = np.diff(network.graph.scope_starts), network.graph.scopes
        else:
            arities, variables = np.fromiter(map(len, scopes), np.int32), np.fromiter(chain(*scopes), np.int32)
        self.graph = ConstraintGraph(network.declared, arities, variables)

    def _with_hidden_variables(self) -> "Problem":
        """Enough for a ranking of all the variables."""
        whole = copy(self)
        whole.domains = self._network.domains
        return whole

    @cached_property
    def scopes(self) -> list[list[int]]:
        return [self.graph.scope(constraint).tolist() for constraint in range(len(self.graph.arities))]


def _objective_of(network: Network) -> Objective:
    bound = network.bound
    terms = zip(bound.scope, bound.weights.tolist(), strict=True)
    coefficients = {x.variable: bound.sign * weight for x, weight in terms if x.variable < network.declared}
    return Objective("minimize" if bound.sign > 0 else "maximize", coefficients)


class MethodCall(Compiled):
    """The engine is compiled once for all heuristics, so it names the method that it wants here and calls `run`."""

    method: int
    first: int
    second: int
    third: int

    def __init__(self) -> None:
        self.method = self.first = self.second = self.third = 0


class Heuristic(Runnable):
    """Chooses the decisions of a search. The engine keeps the branch, the nogoods and the bound."""

    memoryless: ClassVar[bool] = False
    """Whether its choices depend on the present node alone, so that `compare` may sample its tree."""
    seed: ClassVar[int] = 0
    late_arity: ClassVar[int] = 0
    """If not 0, constraints on at least this many variables run only when the others have reached a fixpoint."""
    stronger_rewritings: ClassVar[bool] = False
    """Whether to post other constraints than tables in the best way known, which may change between versions."""
    traces_hidden: ClassVar[bool] = False
    """Whether a scope shows, in place of each hidden variable, the file's variables from which it is computed."""
    learning: ClassVar[bool] = False
    """Whether the clause learner takes turns with it, at its restarts. Without a `variable`, it runs alone."""
    _own_names: ClassVar[frozenset[str]] = frozenset()
    """The names of hooks and parameters that an older search uses for something else."""

    domains: list[Domain]
    trail: Trail
    _engine_branch: Branch
    _graph: ConstraintGraph
    _call: MethodCall
    _random_numbers: RandomNumbers

    def __init__(self, problem: Problem) -> None:
        self.domains, self.trail, self._graph = problem.domains, problem._network.trail, problem.graph
        self._engine_branch = problem._branch
        self._call, self._random_numbers = MethodCall(), RandomNumbers(self.seed, problem._network.seed)

    def variable(self) -> int:
        """The variable to branch on, or NONE if every domain has one value. By default, the smallest domain."""
        best, best_size = NONE, NEVER
        for x in range(len(self.domains)):
            size = self.domains[x].size
            if 1 < size < best_size:
                best, best_size = x, size
        return best

    def value(self, x: int) -> int:
        return self.domains[x].smallest()

    def on_decision(self, x: int, a: int) -> None:
        """Called just before x = a is posted."""

    def on_backtrack(self, x: int, failed: bool) -> None:
        """Called when the decision on `x` has been undone. `failed` is False after a solution, and for a restart."""

    def on_failure(self, constraint: int) -> None:
        """Called when a constraint has failed. The domains are as they were before the failing call."""

    def on_solution(self) -> None:
        """Called when every domain has one value, and those values are a solution."""

    def on_restart(self) -> None:
        """Called when a restart has undone every decision."""

    def on_fixpoint(self) -> None:
        """Called after each propagation that does not fail, except those of probes."""

    def on_pruning(self, constraint: int, cause: int, removed: int) -> None:
        """Called when a change of the variable `cause`, or of NONE, has made a constraint remove that many values."""

    def next_probe(self) -> int:
        """Asked at each fixpoint until it returns NONE: a variable with several values, to probe."""
        return NONE

    def probe_value(self, x: int) -> int:
        return self.domains[x].smallest()

    def on_probe(self, x: int, a: int, failed: bool) -> None:
        """Called when x = a has been propagated. The engine then undoes it, and removes `a` if it failed."""

    def cutoff(self, restart: int) -> int:
        """The failures allowed before restart number `restart`, from 0."""
        return NEVER

    def keeps_nogoods(self) -> bool:
        """Whether the restart that is due should keep what has been refuted since the last one."""
        return True

    def improvement(self) -> int:
        """After a solution, by how much the next one should be better. The engine falls back if none is found."""
        return 1

    @property
    def open_decisions(self) -> int:
        """The number of decisions above this node."""
        return self._engine_branch.depth

    def scope(self, constraint: int) -> Ints:
        return self._graph.scope(constraint)

    def constraints_on(self, x: int) -> Ints:
        return self._graph.constraints_on(x)

    def arity(self, constraint: int) -> int:
        """Unlike `scope`, this counts hidden variables too."""
        return self._graph.arity(constraint)

    def random(self, n: int) -> int:
        """An integer from 0 to `n` - 1."""
        return self._random_numbers.below(n)

    def run(self) -> int:
        method, first, second = self._call.method, self._call.first, self._call.second
        if method == VARIABLE:
            return self.variable()
        if method == VALUE:
            return self.value(first)
        if method == CUTOFF:
            return self.cutoff(first)
        if method == KEEPS_NOGOODS:
            return int(self.keeps_nogoods())
        if method == IMPROVEMENT:
            return self.improvement()
        if method == ON_DECISION:
            self.on_decision(first, second)
        elif method == ON_BACKTRACK:
            self.on_backtrack(first, second != 0)
        elif method == ON_FAILURE:
            self.on_failure(first)
        elif method == ON_SOLUTION:
            self.on_solution()
        elif method == ON_RESTART:
            self.on_restart()
        else:
            return self._call_hook(method, first, second)
        return 0

    def _call_hook(self, method: int, first: int, second: int) -> int:
        if method == NEXT_PROBE:
            return self.next_probe()
        if method == PROBE_VALUE:
            return self.probe_value(first)
        if method == ON_PROBE:
            self.on_probe(first, second, self._call.third != 0)
        elif method == ON_PRUNING:
            self.on_pruning(first, second, self._call.third)
        else:
            self.on_fixpoint()
        return 0

    def _call_no_hook(self, method: int, first: int, second: int) -> int:
        return 0


def overrides(heuristic: type[Heuristic], name: str) -> bool:
    return name not in heuristic._own_names and getattr(heuristic, name) is not getattr(Heuristic, name)


def wants_learning(heuristic: type[Heuristic]) -> bool:
    return "learning" not in heuristic._own_names and heuristic.learning is True


def needs_fixed_call_order(heuristic: type[Heuristic]) -> bool:
    """Whether its tree depends on the order in which propagators are called, so that all algorithms need one order."""
    return overrides(heuristic, "on_failure") or overrides(heuristic, "on_pruning") or wants_learning(heuristic)
