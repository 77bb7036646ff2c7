"""What is the same for a propagator, a search and an encoding: try each case in both modes, and show a failure."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import shorten
from typing import Any, NoReturn

from click import echo

from csprun.common.text import counted
from csprun.errors import UsageError
from csprun.native import mode
from csprun.records.catalogue import Plugin
from csprun.solver.plugins import compile_now, load
from csprun.verify import failure_file
from csprun.verify.scenario import Scenario
from csprun.verify.shrinking import shrunk
from csprun.verify.solutions import MOST_ASSIGNMENTS
from csprun.verify.trial import ENDLESS, Fault, Trial
from csprun.xcsp.reader import read

_MOST_LINES = 40
_MOST_WIDTH = 200


def note(text: str) -> None:
    echo(text, err=True)


@dataclass
class Subject:
    """A plug-in under test. Each kind has its own `cases`, `check` and `conclude`. They follow the current mode."""

    plugin: Plugin
    name: str = ""
    """As the user wrote it."""
    seed: int = 0
    out: Path = Path("failure.xml")
    source: Path | None = None
    """The file that holds the only case. A failure on it is neither shrunk nor saved."""
    remarks: list[str] = field(default_factory=list)
    """What `check` has returned."""

    def cases(self) -> list[Scenario]:
        raise NotImplementedError

    def check(self, scenario: Scenario, trial: Trial) -> str | None:
        """Raises FaultError, or whatever the plug-in raises. It may return a remark on the scenario."""
        raise NotImplementedError

    def conclude(self) -> None:
        raise NotImplementedError

    def verify_on(self, file: Path) -> None:
        self.source = file
        self.verify(Scenario((), (), (), given=read(file)))

    def verify(self, only: Scenario | None = None) -> None:
        for compiled in (False, True):
            with mode.running(compiled=compiled):
                cases = [only] if only else self.cases()
                self.must_pass(cases)
                echo(f"{_stage()}: agrees with brute force on {self.passed(len(cases))}")
        self.conclude()

    def passed(self, cases: int) -> str:
        return counted(cases, "scenario")

    @property
    def loaded(self) -> Any:
        return load(self.plugin, wraps=not mode.is_compiled())

    def must_pass(self, cases: Iterable[Scenario]) -> None:
        loaded = self.loaded  # once here, and not in the fork of each case
        if mode.is_compiled():
            compile_now(loaded)
        if fault := self.first_fault(cases):
            self._fail(fault if self.source else shrunk(fault, self.fault_in, note))

    def first_fault(self, cases: Iterable[Scenario]) -> Fault | None:
        for scenario in cases:
            fault = self.fault_in(scenario)
            if fault and fault.kind == ENDLESS:  # it may only be slow
                fault = self.fault_in(scenario, patience=5)
            if fault:
                return fault
        return None

    def fault_in(self, scenario: Scenario, patience: int = 1) -> Fault | None:
        seconds = patience * (10 if scenario.given else 0.5)
        return Trial(seconds, 20 * seconds, self.remarks).run(self.check, scenario)

    def _fail(self, fault: Fault) -> NoReturn:
        saved = self.source or failure_file.save(fault.scenario, self.out, self.plugin.kind)
        echo(f"{self.name} fails {_stage()}: {fault.kind}.\n")
        lines = self.lines_of(fault.scenario)
        if len(lines) > _MOST_LINES:
            lines = ["...", *lines[-_MOST_LINES:]]
        echo("".join(f"  {line}\n" for line in lines) + f"  => {fault.detail}\n")
        echo(self.next_step(fault, saved))
        echo(f"  {shlex.join(['csprun', 'verify', self.name, '--replay', str(saved)])}")
        raise SystemExit(1)

    def lines_of(self, scenario: Scenario) -> list[str]:
        return [shorten(line, _MOST_WIDTH, placeholder=" ...") for line in failure_file.listed(scenario)]

    def next_step(self, fault: Fault, saved: Path) -> str:
        return f"The instance is in {saved}. To try it again:"


def _stage() -> str:
    return "compiled" if mode.is_compiled() else "uncompiled"


def too_large(file: Path, option: str) -> UsageError:
    return UsageError(
        f"{file} has over {MOST_ASSIGNMENTS:,} assignments, which is too many for brute force;"
        f" `csprun bench {shlex.quote(str(file))} {option}` checks one answer against the other"
    )
