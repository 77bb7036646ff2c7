"""What an encoding must do on one instance: keep its solutions, and give the same result each time."""

import shlex
from collections import Counter
from contextlib import nullcontext

from click import echo

from csprun.common.text import counted
from csprun.errors import PluginError, UnsupportedError
from csprun.model.checker import fault_in
from csprun.model.instance import Instance
from csprun.model.tables import is_plain_table
from csprun.native import mode
from csprun.native.diagnosis import place_of
from csprun.records.catalogue import BUILT_IN
from csprun.records.options import Options
from csprun.solver.encoding import encoded
from csprun.verify.overlapping import FOR_ENCODINGS, overlapping
from csprun.verify.scenario import Scenario
from csprun.verify.solutions import is_small, shown, solutions_of
from csprun.verify.subject import Subject, too_large
from csprun.verify.trial import BREAKS_A_RULE, FaultError, Trial
from csprun.verify.walk import SteppedRun

LOSES = "it loses a solution"
GAINS = "it gains a solution"
UNREPEATABLE = "it gives a different result each time"
ACCEPTED = CHANGED, UNCHANGED, UNSATISFIABLE = "changed", "unchanged", "unsatisfiable"
"""What became of an instance that the encoding accepted. Only one that it changed, and that has solutions, tests it."""
_MOST_NODES = 300


def _contents(instance: Instance) -> list[object]:
    kinds = instance.supports, instance.conflicts
    tables = [[(scope, tuples.tolist()) for scope, tuples in kind] for kind in kinds]
    others = [(type(each), each.all_terms()) for each in instance.constraints if not is_plain_table(each)]
    return [[domain.tolist() for domain in instance.domains], tables, others]


class EncodingSubject(Subject):
    """An encoding under test. Its remark on each scenario is one of ACCEPTED, or the words of a refusal."""

    def cases(self) -> list[Scenario]:
        first = 1000 * (2 * self.seed + mode.is_compiled())
        return [overlapping(mix, k) for k, mix in enumerate(FOR_ENCODINGS, first)]

    def check(self, scenario: Scenario, trial: Trial) -> str:
        """Brute force solves the encoded instance too.

        The engine checks a leaf with a free hidden variable against the original, so a run would hide some of the
        solutions that were gained.
        """
        instance, encoding = scenario.instance(), self.plugin
        wraps, place = not mode.is_compiled(), place_of(self.loaded)
        try:
            with trial.guard():
                result, again = encoded(instance, encoding, wraps=wraps), encoded(instance, encoding, wraps=wraps)
        except UnsupportedError as error:
            return error.cause
        except PluginError as error:
            detail = str(error).removeprefix(f"the encoding {encoding.name} is at fault: ")
            raise FaultError(BREAKS_A_RULE, detail) from None
        if _contents(result) != _contents(again):
            advice = "Keep nothing between calls, and seed any random numbers inside `encode`"
            raise FaultError(UNREPEATABLE, f"{place}: two calls on this instance differ. {advice}")
        expected, found = solutions_of(instance), solutions_of(result, len(instance.domains))
        if lost := expected - found:
            solution = shown(instance.names, min(lost))
            raise FaultError(LOSES, f"{place}: {solution} is a solution, but not of the instance that `encode` returns")
        if gained := found - expected:
            solution, cause = shown(instance.names, min(gained)), fault_in(instance, instance.named(list(min(gained))))
            raise FaultError(GAINS, f"{place}: the instance that `encode` returns allows {solution}, though {cause}")
        if mode.is_compiled():
            walk = SteppedRun(instance, Options(BUILT_IN["ct"], encoding=encoding), nullcontext)
            walk.attempt.advance(_MOST_NODES)
            walk.check_answer(expected)
        if _contents(result) == _contents(instance):
            return UNCHANGED
        return CHANGED if expected else UNSATISFIABLE

    def passed(self, cases: int) -> str:
        refused = sum(remark not in ACCEPTED for remark in self.remarks[-cases:])
        return counted(cases - refused, "scenario") + (f", and refuses {refused}" if refused else "")

    def conclude(self) -> None:
        refusals = Counter(remark for remark in self.remarks if remark not in ACCEPTED)
        for refusal, times in refusals.most_common(3):
            echo(f"  {counted(times, 'time')}, {refusal}")
        if refusals and CHANGED not in self.remarks:
            echo(f"{self.name} is not verified: it was never seen to encode an instance that has a solution.")
            echo(f"Give it a small one that it accepts: {shlex.join(['csprun', 'verify', self.name, 'INSTANCE'])}")
            raise SystemExit(1)
        which = "that it accepts" if refusals else "tried"
        echo(f"{self.name} passes: it loses no solution and gains none on every scenario {which}.")
        if set(self.remarks) == {UNCHANGED}:
            echo("It left each of them as it was, so this says nothing of the instances that it does change.")

    def verify(self, only: Scenario | None = None) -> None:
        if self.source and only and not is_small(map(len, only.instance().domains)):
            raise too_large(self.source, f"--alg ct --encoding {shlex.quote(f'none,{self.name}')}")
        super().verify(only)
