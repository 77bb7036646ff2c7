"""A run of an outside solver. Only the solver's own processes are measured, not the conversion or the check."""

import os
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from csprun.model.instance import Instance
from csprun.records import status
from csprun.records.options import Limits
from csprun.records.record import Figures, Record
from csprun.run.job import Job
from csprun.run.peers.answers import checked_solution
from csprun.run.peers.solvers import Solver
from csprun.run.peers.transcript import Transcript
from csprun.run.process.forked import Line, Result, run_forked
from csprun.run.process.watch import Watch
from csprun.xcsp.reader import read
from csprun.xcsp.source import utf8_chunks
from csprun.xcsp.writer import written_names, xcsp3_chunks

_UNTIMED = Limits(timeout=3600, memory_mb=float("inf"))


def run_outside(job: Job, solver: Solver, core: int | None) -> Record:
    with tempfile.TemporaryDirectory(prefix="csprun-") as folder:
        name = job.file.name if solver.takes_any_name else re.sub(r"[^A-Za-z0-9.-]", "_", job.file.name)
        copy = Path(folder, f"{name}.xml")
        original = Path(job.file.location)
        file, prepared = _untimed(lambda line: _prepare(original, copy, solver.takes_any_name, line), core)
        if isinstance(file, OSError):
            raise OSError(file.errno, file.strerror, str(copy))
        if file is None:
            return job.record(prepared)
        figures, transcript = _execute(solver.command(str(file), job.limits.memory_mb), job.limits, core)
    if figures.status == status.SAT:
        printed = transcript.values.decode(errors="replace")
        figures |= _untimed(lambda line: line.tell(_check(job.file.location, printed)), core)[1]
    return job.record(prepared | figures)


def _untimed(work: Callable[[Line], Result], core: int | None) -> tuple[Result | None, Figures]:
    """In a fork, so that the supervisor stays small."""
    result, figures = run_forked(Watch(_UNTIMED, core), work)
    return result, replace(figures, cpu_seconds=None, wall_seconds=None, peak_mb=None)


def _names_shown(instance: Instance) -> list[str]:
    return instance.names if instance.format == "XCSP3" else written_names(instance)


def _prepare(original: Path, copy: Path, prefers_original: bool, line: Line) -> Path | OSError:
    """Plain XCSP3. A file that csprun cannot read is not run, since its answer could not be checked."""
    instance = read(original)
    with original.open("rb") as stream:
        is_plain = original.suffix == ".xml" and stream.read(2) in (b"<i", b"<?", b"<!")
    if instance.format == "XCSP3" and is_plain and prefers_original:
        copy = original.absolute()
    else:
        try:
            with copy.open("wb") as stream:
                stream.writelines(utf8_chunks(original) if instance.format == "XCSP3" else xcsp3_chunks(instance))
        except OSError as error:
            return error
    line.tell(Figures(constraints=len(instance.constraints)))
    return copy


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
    return _verdict(transcript, watch) | watch.figures(), transcript


def _verdict(transcript: Transcript, watch: Watch) -> Figures:
    said = transcript.statuses
    if {"SATISFIABLE", "UNSATISFIABLE"} <= said:
        return Figures(status=status.WRONG, message="the solver said both SATISFIABLE and UNSATISFIABLE")
    if "SATISFIABLE" in said:
        return Figures(status=status.SAT)
    if transcript.ran_out_of_memory and "UNSATISFIABLE" not in said:
        return Figures(status=status.MEMOUT, message="the solver said that it ran out of memory")
    if "UNSATISFIABLE" in said:
        return Figures(status=status.UNSAT, solutions=0)
    if "UNSUPPORTED" in said:
        return Figures(status=status.UNSUPPORTED, message="the solver answered UNSUPPORTED")
    return watch.death(transcript.last_words())


def _check(location: str, printed: str) -> Figures:
    instance = read(location)
    solution, fault = checked_solution(printed, instance, _names_shown(instance))
    return Figures(status=status.WRONG if fault else status.SAT, message=fault, solution=solution, solutions=1)
