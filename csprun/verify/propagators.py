"""What a propagator must do: keep the domains that its consistency promises, through removals and backtracks."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from click import echo

from csprun.common.text import counted
from csprun.engine.structures.table import GAC, STRONGER, WEAKER, consistency_of, posts_together
from csprun.native import mode
from csprun.solver.plugins import compile_now
from csprun.verify import divergence, failure_file
from csprun.verify.overlapping import FOR_PROPAGATORS, overlapping
from csprun.verify.replay import UNSOUND, Replay, compare_counts, compare_searches
from csprun.verify.samples import CONFLICTS, EDGES, LARGE, SETS, SMALL, sample, with_leaves, with_steps
from csprun.verify.scenario import Scenario
from csprun.verify.solutions import is_small
from csprun.verify.subject import Subject, note, too_large
from csprun.verify.trial import Check, Fault, Trial
from csprun.xcsp.reader import read

NOT_RESTORED = "it has state that is not restored on backtracking"
SHARES = "it keeps one constraint's state in what `table.shared` gives to several"
_PROMISES = {
    GAC: "it is sound and complete",
    STRONGER: "it keeps every solution, and prunes at least as much as GAC,",
    WEAKER: "it keeps every supported value, and accepts only solutions,",
}
_DECLARATION = '`consistency: ClassVar[str] = "stronger"` to its class'
_MOST_CELLS_READ = 300_000_000
"""Brute force reads so many in about a minute."""


@dataclass
class PropagatorSubject(Subject):
    """A table algorithm under test. It is held to the consistency that it declares, or else to `held_to`."""

    held_to: str | None = None
    is_on_file: bool = False

    @property
    def consistency(self) -> str:
        return self.held_to or consistency_of(self.loaded)

    def cases(self) -> list[Scenario]:
        """Compiled code is fast, so it gets more. One that may reason across tables gets tables that overlap."""
        seed, compiled, found = self.seed, mode.is_compiled(), list(self._samples(2000 * self.seed))
        is_plain = self.consistency == GAC and not posts_together(self.loaded)
        if not is_plain:
            for k, mix in enumerate(FOR_PROPAGATORS * (3 if compiled else 1), 1000 * seed):
                found.append(replace(with_steps(overlapping(mix, k), k), is_searched=True))
        elif compiled:
            found += self._samples(2000 * seed + 1000)
        if self.consistency == WEAKER:
            found = [with_leaves(scenario, k) for k, scenario in enumerate(found, seed)]
        if compiled:
            found += [sample(shape, seed, steps=12 if is_plain else 4) for shape in LARGE]
        return found

    def _samples(self, first: int) -> Iterator[Scenario]:
        for k, shape in enumerate(SMALL * 3):
            yield replace(sample(shape, first + k), is_searched=k >= 2 * len(SMALL))
        for k, shape in enumerate(CONFLICTS * 2 if self.loaded.accepts_conflicts else ()):
            yield replace(sample(shape, first + k), is_searched=shape.arity * shape.values <= 12)
        for k, shape in enumerate(SETS * 2 if self.loaded.accepts_sets else ()):
            yield replace(sample(shape, first + k), is_searched=shape.arity * shape.values <= 12)
        yield from (sample(shape, first + k) for k, shape in enumerate(EDGES))

    def check(self, scenario: Scenario, trial: Trial) -> None:
        Replay(scenario, self.loaded, trial.guard, self.consistency, trial.taken).run()

    def _check_searches(self, scenario: Scenario, trial: Trial) -> None:
        if self.consistency == GAC:
            compare_searches(scenario, self.loaded)
            return
        compare_counts(scenario, self.loaded)
        if mode.is_compiled():  # brute force leaves it a choice of domains, and both modes must make the same
            compiled = Replay(scenario, self.loaded, trial.guard, self.consistency).run()
            with mode.running(compiled=False):
                Replay(scenario, self.loaded, trial.guard, self.consistency, trial.taken, compiled).run()

    def fault_in(self, scenario: Scenario, patience: int = 1) -> Fault | None:
        """A fault that disappears when tables are not shared is blamed on shared state.

        One that disappears when the undone steps are left out is blamed on backtracking.
        """
        if fault := _tried(self.check, scenario, patience):
            is_shared = len({number for _, number in scenario.constraints}) < len(scenario.constraints)
            if is_shared and not _tried(self.check, fault.scenario.unshared(), patience):
                return replace(fault, kind=SHARES)
            direct = fault.scenario.without_undone_steps()
            if direct != fault.scenario and not _tried(self.check, direct, patience):
                return replace(fault, kind=NOT_RESTORED)
            return fault
        return _tried(self._check_searches, scenario, patience) if scenario.is_searched else None

    def conclude(self) -> None:
        echo(f"{self.name} passes: {_PROMISES[self.consistency]} on every scenario tried.")

    def verify_on(self, file: Path) -> None:
        self.is_on_file = True
        if failure_file.is_saved(file):
            self.source = file
            self.verify(replace(failure_file.load(file), is_searched=True))
            return
        scenario, others = divergence.tables_of(read(file), self.loaded)
        if self.consistency == GAC:
            self._follow_str2(scenario, others, file)
            return
        if not is_small(scenario.sizes):
            raise too_large(file, f"--alg {shlex.quote(f'ct,{self.name}')}")
        if others:
            note(f"leaving out {counted(others, 'other constraint')}")
        self.verify(replace(with_steps(scenario, self.seed), is_searched=True))

    def _follow_str2(self, scenario: Scenario, others: int, file: Path) -> None:
        compile_now(self.loaded)
        without = f", without {counted(others, 'other constraint')}" if others else ""
        note(f"searching in step with str2, for up to {divergence.SECONDS} s{without}")
        nodes, suspects = divergence.find_divergence(scenario, self.loaded)
        if not suspects:
            echo(f"{self.name} passes: it has the domains of str2 at each of {counted(nodes, 'node')} of {file}.")
            return
        note(f"their domains differ at node {nodes:,}")
        self.must_pass(each for each in suspects if each.cells * (1 + len(each.steps)) <= _MOST_CELLS_READ)
        why = f"it differs from str2 at node {nodes:,}, in a state too large for brute force"
        echo(f"{self.name} fails compiled: {why}.")
        raise SystemExit(1)

    def lines_of(self, scenario: Scenario) -> list[str]:
        steps = ["propagate at the root", *map(failure_file.describe, scenario.steps)]
        return [f"{number}. {step}" for number, step in enumerate(steps, 1)]

    def next_step(self, fault: Fault, saved: Path) -> str:
        """One that is held to GAC and prunes more is tried as "stronger", and told what to declare."""
        again = f"The instance and the steps are in {saved}. To try them again:"
        stronger, scenario = replace(self, held_to=STRONGER), replace(fault.scenario, is_searched=False)
        if fault.kind != UNSOUND or self.consistency != GAC or stronger.first_fault([scenario]):
            return again
        if self.is_on_file or stronger.first_fault(stronger.cases()):
            return f"No solution is lost here. If it is meant to prune more than GAC, add {_DECLARATION}.\n\n{again}"
        return f"It prunes more than GAC, but loses no solution on any scenario. Add {_DECLARATION}.\n\n{again}"


def _tried(check: Check, scenario: Scenario, patience: int) -> Fault | None:
    # Enough for an uncompiled call that reads the whole table for every value, several times over.
    call = patience * (0.2 + 1e-5 * scenario.cells * sum(scenario.sizes))
    brute_force = 2e-6 * scenario.cells * (1 + len(scenario.steps))
    return Trial(call, brute_force + (patience * 10 if mode.is_compiled() else 20 + 100 * call)).run(check, scenario)
