"""The engine's side of a heuristic, which may be a user's and may break the rules."""

import numpy as np

from csprun.engine import heuristic as methods
from csprun.engine.domain import Changes, Domain
from csprun.engine.heuristic import NEVER, NONE, Heuristic, MethodCall, overrides
from csprun.engine.network import Network
from csprun.errors import PluginError
from csprun.native import Compiled, Runnable, mode
from csprun.native.diagnosis import place_of
from csprun.native.entry_point import NO_RESULT

_UNKNOWN_VARIABLE, _FIXED_VARIABLE, _ABSENT_VALUE, _TOO_SOON, _CHANGED_DOMAIN, _RAISED = range(1, 7)
_MISTAKES = {
    _UNKNOWN_VARIABLE: "{method}() returned {x}, which is not the position of a variable",
    _FIXED_VARIABLE: "{method}() chose variable {x}, which has only one value left",
    _ABSENT_VALUE: "{method}({x}) returned {a}, which is not in the domain of that variable",
    _TOO_SOON: "variable() returned NONE, though variable {x} still has several values",
    _CHANGED_DOMAIN: "it changed the domain of variable {x}, which only propagators may do",
    _RAISED: "its compiled code raised an exception; --no-compile shows which",
}


class CheckedHeuristic(Compiled):
    """Calls a heuristic, and raises RuntimeError if it breaks a rule. So the search can trust every answer."""

    heuristic: Runnable
    call: MethodCall
    domains: list[Domain]
    changes: Changes
    watches_failures: bool
    watches_prunings: bool
    has_hooks: bool
    """Whether it watches prunings or fixpoints, or probes."""
    mistake: int
    mistaken_variable: int
    mistaken_value: int

    def __init__(self, heuristic: Heuristic, network: Network) -> None:
        if not hasattr(heuristic, "_call"):
            place = place_of(type(heuristic).__init__)
            raise PluginError(f"{place}: a search must call super().__init__(problem) in its __init__")
        if not mode.is_compiled():
            _check_types(heuristic)
        self.heuristic, self.call = heuristic, heuristic._call
        self.domains, self.changes = network.domains[: network.declared], network.changes
        cls = type(heuristic)
        self.watches_failures, self.watches_prunings = overrides(cls, "on_failure"), overrides(cls, "on_pruning")
        self.has_hooks = self.watches_prunings or overrides(cls, "on_fixpoint") or overrides(cls, "next_probe")
        self.mistake = self.mistaken_variable = self.mistaken_value = 0

    def variable(self) -> int:
        x = self.ask(methods.VARIABLE, 0, 0)
        if x == NONE:
            unfixed = self.first_unfixed()
            self._refuse_if(unfixed != NONE, _TOO_SOON, unfixed, 0)
        else:
            self._check_variable(x)
        return x

    def next_probe(self) -> int:
        x = self.ask(methods.NEXT_PROBE, 0, 0)
        if x != NONE:
            self._check_variable(x)
        return x

    def _check_variable(self, x: int) -> None:
        self._refuse_if(not 0 <= x < len(self.domains), _UNKNOWN_VARIABLE, x, 0)
        self._refuse_if(self.domains[x].size == 1, _FIXED_VARIABLE, x, 0)

    def value_by(self, method: int, x: int) -> int:
        """`method` is VALUE or PROBE_VALUE."""
        a, domain = self.ask(method, x, 0), self.domains[x]
        self._refuse_if(not (0 <= a < domain.capacity and domain.mask_contains(a)), _ABSENT_VALUE, x, a)
        return a

    def cutoff(self, restart: int) -> int:
        return min(max(self.ask(methods.CUTOFF, restart, 0), 0), NEVER)

    def ask(self, method: int, first: int, second: int) -> int:
        """Call any method, by its number."""
        self.call.method, self.call.first, self.call.second = method, first, second
        answer = self.heuristic.run()
        self._refuse_if(answer == NO_RESULT, _RAISED, 0, 0)
        self._refuse_if(self.changes.count > 0, _CHANGED_DOMAIN, self.changes.variables[0], 0)
        return answer

    def ask_with(self, method: int, first: int, second: int, third: int) -> int:
        self.call.third = third
        return self.ask(method, first, second)

    def first_unfixed(self) -> int:
        for x in range(len(self.domains)):
            if self.domains[x].size > 1:
                return x
        return NONE

    def _refuse_if(self, is_wrong: bool, mistake: int, x: int, a: int) -> None:
        if is_wrong:
            self.mistake, self.mistaken_variable, self.mistaken_value = mistake, x, a
            raise RuntimeError

    def described_mistake(self) -> str:
        """It starts with the place of the method at fault. Not compiled."""
        name = methods.METHODS[self.call.method]
        mistake = _MISTAKES[self.mistake].format(method=name, x=self.mistaken_variable, a=self.mistaken_value)
        return f"{place_of(getattr(self.heuristic, name))}: {mistake}"


def _check_types(heuristic: Heuristic) -> None:
    """For an uncompiled run, where a method that returns no integer would raise inside the engine, without its line."""
    run = heuristic.run

    def checked() -> int:
        answer, name = run(), methods.METHODS[heuristic._call.method]
        if not isinstance(answer, int | np.integer):
            raise PluginError(f"{place_of(getattr(heuristic, name))}: {name}() must return an integer, on every path")
        return answer

    vars(heuristic)["run"] = checked
