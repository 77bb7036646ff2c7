"""A run of an outside solver. Only the solver's own processes are measured, not the conversion or the check."""

import os
import re
import shlex
from dataclasses import replace
from pathlib import Path

from csprun.model.constraints import Extension
from csprun.model.instance import Instance
from csprun.model.tables import is_plain_table
from csprun.records import status
from csprun.records.options import Limits
from csprun.records.record import Figures
from csprun.run.job import InstanceFile, Job, RunResult
from csprun.run.outcome import Termination, settle
from csprun.run.peers.answers import checked_solution
from csprun.run.peers.solvers import OutsideSolver
from csprun.run.peers.transcript import Transcript
from csprun.run.peers.verdict import verdict
from csprun.run.process.forked import Channel, untimed
from csprun.run.process.watch import Watch
from csprun.solver.attempt import facts_of
from csprun.xcsp.portable import portable
from csprun.xcsp.source import utf8_chunks
from csprun.xcsp.writer import refuse_symbols, written_names, xcsp3_chunks

_GRACE_SECONDS = 3.0
"""For a solver that is out of time to print its best solution."""


def run_outside(job: Job, solver: OutsideSolver, core: int | None, folder: Path) -> RunResult:
    """The solver gets a copy of the instance in `folder`, so that nothing it does reaches the series."""
    is_usable = solver.takes_any_name and not job.file.is_pickled
    name = job.file.name if is_usable else re.sub(r"[^A-Za-z0-9.-]", "_", job.file.name)
    copy = folder / f"{name}.xml"
    error, prepared = untimed(lambda channel: _prepare(job.file, copy, channel), core)
    if error:
        raise OSError(error.errno, error.strerror, str(copy))
    if prepared.status:
        return job.result(prepared)
    command = solver.command(str(copy), job.limits.memory_mb)
    figures, transcript = _execute(command, job.limits, core, prepared.sense)

    def checked(printed: bytearray, claim: int | None = None) -> Figures:
        text = printed.decode(errors="replace")
        return untimed(lambda channel: channel.send_figures(_check(job.file, text, claim)), core)[1]

    if figures.status in (status.SAT, status.OPTIMUM):
        figures |= checked(transcript.values, transcript.cost)
    elif figures.status == status.UNSAT and transcript.values.strip() and not checked(transcript.values).status:
        figures = replace(figures, status=status.WRONG, message="the solver said UNSATISFIABLE, but printed a solution")
    elif prepared.sense and figures.status in status.CUT_SHORT and transcript.last_whole_solution():
        # Its last `o` line may be for a better solution that it had no time to print, so that cost is ignored.
        figures |= checked(transcript.last_whole_solution())
    elif prepared.sense and figures.status in status.CUT_SHORT and transcript.cost is not None:
        figures = replace(figures, message=f"{figures.message}; it claimed a cost of {transcript.cost}, unchecked")
    output, errors = transcript.texts()
    log = f"$ {shlex.join(command)}\n\n--- standard output ---\n{output}\n--- standard error ---\n{errors}"
    return job.result(prepared | figures, log)


def _instance_in(file: InstanceFile) -> tuple[Instance, bool]:
    """Also whether the solver can have the file's own text. Repeated tuples are not allowed, and mislead solvers."""
    instance = file.instance()
    tables = {each.relation for each in instance.constraints if isinstance(each, Extension) and not instance.symbolic}
    are_distinct = all(len(table.distinct_tuples()) == len(table.tuples) for table in tables)
    return instance, instance.format == "XCSP3" and not file.is_pickled and are_distinct


def _prepare(file: InstanceFile, copy: Path, channel: Channel) -> OSError | None:
    """Plain XCSP3. A file that csprun cannot read is not run, since its answer could not be checked."""
    instance, is_copied = _instance_in(file)
    channel.send_figures(facts_of(instance))
    if not is_copied:
        refuse_symbols(instance)
        if all(map(is_plain_table, instance.constraints)):  # arrays may hold all that XCSP 2 allows
            instance = portable(instance)
    try:
        with copy.open("wb") as stream:
            stream.writelines(utf8_chunks(Path(file.location)) if is_copied else xcsp3_chunks(instance))
    except OSError as error:
        return error
    return None


def _execute(command: list[str], limits: Limits, core: int | None, sense: str | None) -> tuple[Figures, Transcript]:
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
        with Watch(limits, core, grace=_GRACE_SECONDS if sense else 0) as watch:
            try:
                watch.fork(become_solver, replaces_itself=True)
            finally:
                os.close(child_output)
                os.close(child_errors)
            watch.follow({output: transcript.receive_output, errors: transcript.receive_errors})
    finally:
        os.close(output)
        os.close(errors)
    transcript.finish()
    reported = Figures() if watch.stopped else verdict(transcript, watch, sense)
    return settle(reported, Termination(watch.usage, watch.stopped)), transcript


def _check(file: InstanceFile, printed: str, claim: int | None) -> Figures:
    instance, is_copied = _instance_in(file)
    names = instance.names if is_copied else written_names(instance)
    return Figures(solutions=1) | checked_solution(printed, instance, names, claim)
