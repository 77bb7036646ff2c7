"""One scenario in a process of its own, where a user's code may crash or hang, and what kind of fault it shows."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial

from csprun.engine.structures.table import GAC, TablePropagator
from csprun.errors import CompileError, PluginError
from csprun.native import mode
from csprun.native.diagnosis import described
from csprun.records import status
from csprun.records.catalogue import SEARCH, Plugin
from csprun.records.options import Limits
from csprun.run.process.forked import Channel, Fork
from csprun.run.process.watch import Watch
from csprun.verify.encodings import check_encoding
from csprun.verify.faults import FaultError, Guard
from csprun.verify.replay import Replay, compare_counts, compare_searches
from csprun.verify.scenario import Scenario, Step
from csprun.verify.searches import check_search

NOT_RESTORED = "it has state that is not restored on backtracking"
SHARES = "it keeps one constraint's state in what `table.shared` gives to several"
OUT_OF_RANGE = "it uses an index out of range"
ENDLESS = "it runs into an endless loop"
RAISES = "it raises an exception"
CRASHES = "it crashes, or takes too much memory"
BREAKS_A_RULE = "it breaks a rule of the interface"

Subject = type[TablePropagator] | Plugin
"""The class of a propagator, or else a search or an encoding."""


@dataclass(frozen=True)
class Fault:
    kind: str
    detail: str
    scenario: Scenario
    """With only the steps that led here."""


class StillRunningError(BaseException):
    """Not an Exception, so that the code that it interrupts cannot swallow it."""


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    def interrupt(*_: object) -> None:
        raise StillRunningError(f"one call has taken {seconds:.1f} s of CPU time")

    signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


@dataclass(frozen=True)
class Trial:
    subject: Subject
    compiled: bool
    searches: bool
    time_factor: float = 1.0
    consistency: str = GAC
    """What a propagator is held to."""
    remarks: list[str] = field(default_factory=list)
    """What an encoding made of each scenario on which it had no fault."""

    def fault_in(self, scenario: Scenario) -> Fault | None:
        """Run the scenario, and classify any fault.

        One that disappears when tables are not shared is blamed on shared state. One that disappears when the
        undone steps are left out is blamed on backtracking.
        """
        if isinstance(self.subject, Plugin):
            return self._attempt(scenario)
        if fault := self._attempt(scenario):
            is_shared = len({number for _, number in scenario.constraints}) < len(scenario.constraints)
            if is_shared and not self._attempt(fault.scenario.unshared()):
                return replace(fault, kind=SHARES)
            direct = _without_undone_steps(fault.scenario)
            return fault if direct == fault.scenario or self._attempt(direct) else replace(fault, kind=NOT_RESTORED)
        return self._attempt(scenario, searches=True) if self.searches else None

    def _attempt(self, scenario: Scenario, searches: bool = False) -> Fault | None:
        # Enough for an uncompiled call that reads the whole table for every value, several times over.
        seconds = self.time_factor * (0.2 + 1e-5 * scenario.cells * sum(scenario.sizes))
        brute_force = 2e-6 * scenario.cells * (1 + len(scenario.steps))
        limits = Limits(brute_force + (self.time_factor * 10 if self.compiled else 20 + 100 * seconds))
        if isinstance(self.subject, Plugin):
            seconds = self.time_factor * (10 if scenario.given else 0.5)
            limits = Limits(20 * seconds)
        with Fork(Watch(limits, None), partial(self._play, scenario, seconds, searches)) as fork:
            fork.follow()
        found, figures = fork.result, fork.figures
        if isinstance(found, CompileError):
            raise found
        if figures.status:
            return Fault(ENDLESS if figures.status == status.TIMEOUT else CRASHES, figures.message or "", scenario)
        if isinstance(found, str):
            self.remarks.append(found)
            return None
        return found

    def _play(
        self, scenario: Scenario, seconds: float, searches: bool, _channel: Channel
    ) -> Fault | CompileError | str | None:
        guard: Guard = nullcontext if self.compiled else partial(_time_limit, seconds)
        taken: list[Step] = []
        try:
            with mode.running(compiled=self.compiled):
                if not isinstance(self.subject, Plugin):
                    if not searches:
                        Replay(scenario, self.subject, guard, self.consistency, taken).run()
                    elif self.consistency == GAC:
                        compare_searches(scenario, self.subject)
                    else:
                        compare_counts(scenario, self.subject)
                elif self.subject.kind == SEARCH:
                    check_search(self.subject, scenario.instance(), guard)
                else:
                    return check_encoding(self.subject, scenario.instance(), guard)
            return None
        except CompileError as error:
            return error
        except FaultError as error:
            kind, detail = error.kind, error.detail
        except PluginError as error:
            kind, detail = BREAKS_A_RULE, str(error).split(" is at fault: ", 1)[-1]
        except (Exception, SystemExit, StillRunningError) as error:
            kinds: dict[type, str] = {IndexError: OUT_OF_RANGE, StillRunningError: ENDLESS}
            kind, detail = kinds.get(type(error), RAISES), described(error).replace("StillRunningError: ", "")
        return Fault(kind, detail, replace(scenario, steps=tuple(taken)))


def _without_undone_steps(scenario: Scenario) -> Scenario:
    steps: list[Step] = []
    for step in scenario.steps:
        if step.action != "backtrack":
            steps.append(step)
        else:
            while steps and steps.pop().action == "remove":
                pass
    return replace(scenario, steps=tuple(steps))
