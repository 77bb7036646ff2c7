"""Tracks an outside solver's version, which is a hash of its command and the files that the command names."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from csprun.errors import UsageError
from csprun.records.record import Record
from csprun.run.job import Column
from csprun.run.peers.command import Command, is_program


class Commands:
    """The columns of a campaign, with the present version of each outside solver.

    A named file that appears during the solver's runs, or changes during its first, is its output, such as a log.
    Such files are noted in `meta` and left out of the version, or no campaign with that solver could be resumed.
    """

    def __init__(self, columns: Sequence[Column], meta: dict[str, Any], again: bool) -> None:
        self._outputs: dict[str, list[str]] = meta["outputs"]
        self._columns = {column.name: column for column in columns}
        self._inputs: dict[str, dict[str, bytes]] = {}
        self._has_run: set[str] = set()
        for column in columns:
            if isinstance(command := column.method, Command):
                self._set_outputs(command, set() if again else set(self._outputs.get(command.name, ())))

    @property
    def columns(self) -> list[Column]:
        return list(self._columns.values())

    def _set_outputs(self, command: Command, outputs: set[str]) -> None:
        command = replace(command, outputs=frozenset(outputs))
        self._outputs[command.name] = sorted(outputs)
        self._columns[command.name], self._inputs[command.name] = Column.of(command), command.inputs()

    def stamped(self, run: Record, note: Callable[[str], None]) -> Record:
        """Adds the solver's version to a finished run. It is an error if the solver itself changed during the run."""
        if not isinstance(command := self._columns[run.alg].method, Command):
            return run
        before, now = self._inputs[run.alg], command.inputs()
        changed = sorted(path for path in before | now if before.get(path) != now.get(path))
        for path in changed:
            if path in before and (run.alg in self._has_run or is_program(path)):
                raise UsageError(
                    f"{path} changed while {run.alg} ran. Finished runs are kept, and the same command runs the new"
                    " version. If the solver itself writes that file, delete it first"
                )
        if changed:
            note(f"{', '.join(changed)} changed while {run.alg} ran, and is taken for its output; if not, add --again")
            self._set_outputs(command, {*command.outputs, *changed})
        self._has_run.add(run.alg)
        return replace(run, source=self._columns[run.alg].source)
