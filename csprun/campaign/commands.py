"""Keeps a solver's version true while the files that its command names change."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from csprun.records.record import Record
from csprun.run.job import Entrant
from csprun.run.peers.command import Command, is_program


class Commands:
    """A named file that changes during the solver's runs is taken for its output, such as a log.

    Such files are noted in `meta` and left out of the version, or no campaign with that solver could be resumed.
    """

    def __init__(self, entrants: Sequence[Entrant], meta: dict[str, Any], again: bool) -> None:
        self._outputs: dict[str, list[str]] = meta["outputs"]
        self._entrants = {entrant.name: entrant for entrant in entrants}
        self._inputs: dict[str, dict[str, bytes]] = {}
        for entrant in entrants:
            if isinstance(command := entrant.method, Command):
                self._adopt(command, set() if again else set(self._outputs.get(command.name, ())))

    @property
    def entrants(self) -> list[Entrant]:
        return list(self._entrants.values())

    def _adopt(self, command: Command, outputs: set[str]) -> None:
        command = replace(command, outputs=frozenset(outputs))
        self._outputs[command.name] = sorted(outputs)
        self._entrants[command.name], self._inputs[command.name] = Entrant.of(command), command.inputs()

    def stamped(self, run: Record, say: Callable[[str], None]) -> Record:
        """The record of a run that has just ended, under the version that its solver has now."""
        if run.worker or not isinstance(command := self._entrants[run.alg].method, Command):
            return run
        before, now = self._inputs[run.alg], command.inputs()
        if changed := sorted(path for path in before | now if before.get(path) != now.get(path)):
            for path in changed:
                if is_program(path):
                    say(f"{path} has changed since the campaign began; run the command again")
                else:
                    say(f"{path} changed while {run.alg} ran, so it is taken for its output; if it is not, add --again")
            self._adopt(command, {*command.outputs, *(path for path in changed if not is_program(path))})
        return replace(run, source=self._entrants[run.alg].source)
