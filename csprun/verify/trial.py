"""One scenario in a process of its own, where a user's code may crash or hang, and what kind of fault it shows."""

import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

from csprun.errors import CompileError, PluginError
from csprun.native import mode
from csprun.native.diagnosis import described
from csprun.records import status
from csprun.records.options import Limits
from csprun.run.process.forked import Channel, Fork
from csprun.run.process.watch import Watch
from csprun.verify.scenario import Scenario, Step

OUT_OF_RANGE = "it uses an index out of range"
ENDLESS = "it runs into an endless loop"
RAISES = "it raises an exception"
CRASHES = "it crashes, or takes too much memory"
BREAKS_A_RULE = "it breaks a rule of the interface"
DIFFERS_COMPILED = "its compiled code does not do what its Python does"

Check = Callable[[Scenario, "Trial"], str | None]
Guard = Callable[[], AbstractContextManager[object]]
"""A context manager that wraps each run of the user's own code."""


@dataclass
class FaultError(Exception):
    kind: str
    detail: str


@dataclass(frozen=True)
class Fault:
    """What went wrong, and on which scenario."""

    kind: str
    detail: str
    scenario: Scenario
    """With only the steps that led here."""


class StillRunningError(BaseException):
    """Not an Exception, so that the code that it interrupts cannot swallow it."""


@dataclass(frozen=True)
class Trial:
    """One check of one scenario, with CPU seconds for each uncompiled call of the user's code, and for the whole."""

    call_seconds: float
    seconds: float
    remarks: list[str] = field(default_factory=list)
    """Receives what the check returns."""
    taken: list[Step] = field(default_factory=list)
    """The check notes its steps here."""

    def run(self, check: Check, scenario: Scenario) -> Fault | None:
        with Fork(Watch(Limits(self.seconds), None), partial(self._play, check, scenario)) as fork:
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

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Compiled code cannot be interrupted, so only the limit on the whole trial ends it."""

        def interrupt(*_: object) -> None:
            raise StillRunningError(f"one call has taken {self.call_seconds:.1f} s of CPU time")

        signal.signal(signal.SIGVTALRM, interrupt)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0 if mode.is_compiled() else self.call_seconds)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    def _play(self, check: Check, scenario: Scenario, _channel: Channel) -> Fault | CompileError | str | None:
        try:
            return check(scenario, self)
        except CompileError as error:
            return error
        except FaultError as error:
            kind, detail = error.kind, error.detail
        except PluginError as error:
            kind, detail = BREAKS_A_RULE, str(error)
        except (Exception, SystemExit, StillRunningError) as error:
            kinds: dict[type, str] = {IndexError: OUT_OF_RANGE, StillRunningError: ENDLESS}
            kind, detail = kinds.get(type(error), RAISES), described(error).replace("StillRunningError: ", "")
        return Fault(kind, detail, replace(scenario, steps=tuple(self.taken)))
