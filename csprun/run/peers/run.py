"""A run of an outside solver. Only the solver's own processes are measured, not the conversion or the check."""

import os
import re
import shlex
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from csprun.model.instance import Instance
from csprun.records import status
from csprun.records.options import Limits
from csprun.records.record import Figures
from csprun.run.job import Ending, Job
from csprun.run.peers.answers import checked_solution
from csprun.run.peers.solvers import Solver
from csprun.run.peers.transcript import Transcript
from csprun.run.peers.verdict import verdict
from csprun.run.process.forked import Fork, Line, Result
from csprun.run.process.watch import Watch
from csprun.xcsp.reader import read
from csprun.xcsp.source import utf8_chunks
from csprun.xcsp.writer import written_names, xcsp3_chunks

_UNTIMED = Limits(timeout=3600, memory_mb=float("inf"))


def run_outside(job: Job, solver: Solver, core: int | None, folder: Path) -> Ending:
    """The solver gets a copy of the instance in `folder`, so that nothing it does reaches the series."""
    name = job.file.name if solver.takes_any_name else re.sub(r"[^A-Za-z0-9.-]", "_", job.file.name)
    copy = folder / f"{name}.xml"
    error, prepared = _untimed(lambda line: _prepare(Path(job.file.location), copy, line), core)
    if error:
        raise OSError(error.errno, error.strerror, str(copy))
    if prepared.status:
        return job.ending(prepared)
    command = solver.command(str(copy), job.limits.memory_mb)
    figures, transcript = _execute(command, job.limits, core)
    if figures.status == status.SAT:
        printed = transcript.values.decode(errors="replace")
        figures |= _untimed(lambda line: line.tell(_check(job.file.location, printed)), core)[1]
    output, errors = transcript.texts()
    log = f"$ {shlex.join(command)}\n\n--- standard output ---\n{output}\n--- standard error ---\n{errors}"
    return job.ending(prepared | figures, log)


def _untimed(work: Callable[[Line], Result], core: int | None) -> tuple[Result | None, Figures]:
    """In a fork, so that the supervisor stays small."""
    with Fork(Watch(_UNTIMED, core), work) as fork:
        fork.follow()
    return fork.result, replace(fork.figures, cpu_seconds=None, wall_seconds=None, peak_mb=None)


def _names_shown(instance: Instance) -> list[str]:
    return instance.names if instance.format == "XCSP3" else written_names(instance)


def _prepare(original: Path, copy: Path, line: Line) -> OSError | None:
    """Plain XCSP3. A file that csprun cannot read is not run, since its answer could not be checked."""
    instance = read(original)
    line.tell(Figures(constraints=len(instance.constraints)))
    try:
        with copy.open("wb") as stream:
            stream.writelines(utf8_chunks(original) if instance.format == "XCSP3" else xcsp3_chunks(instance))
    except OSError as error:
        return error
    return None


def _execute(command: list[str], limits: Limits, core: int | None) -> tuple[Figures, Transcript]:
    (output, child_output), (errors, child_errors), transcript = os.pipe(), os.pipe(), Transcript()

    def become_solver() -> None:
        os.dup2(child_output, 1)
        os.dup2(child_errors, 2)
        try:
            os.execvp(command[0], command)
        except OSError as error:
            os.write(2, f"{command[0]}: {error.strerror}\n".encode(errors="replace"))
            os._exit(127)

    try:
        with Watch(limits, core) as watch:
            try:
                watch.fork(become_solver, replaces_itself=True)
            finally:
                os.close(child_output)
                os.close(child_errors)
            watch.follow({output: transcript.hear_output, errors: transcript.hear_errors})
    finally:
        os.close(output)
        os.close(errors)
    transcript.finish()
    return (Figures() if watch.figures().status else verdict(transcript, watch)) | watch.figures(), transcript


def _check(location: str, printed: str) -> Figures:
    instance = read(location)
    solution, fault = checked_solution(printed, instance, _names_shown(instance))
    return Figures(status=status.WRONG if fault else status.SAT, message=fault, solution=solution, solutions=1)
