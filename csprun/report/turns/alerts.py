"""What a reader must know before trusting a comparison."""

from collections.abc import Iterator, Sequence

from csprun.common.text import counted
from csprun.records.record import Record
from csprun.records.status import FAILURES
from csprun.report.columns import built_in
from csprun.report.evidence import Evidence
from csprun.report.turns.duels import Duel, has_walked


def _unwalked(duels: Sequence[Duel]) -> dict[str, Record]:
    """Each run that ended short of its walk, under the line that tells of it."""
    return {
        f"{row.series}/{row.name}: {run.status}: {run.message} (with {run.alg})"
        + (f"; see {duel.folder / run.log}" if run.log else ""): run
        for duel in duels
        for row, run in duel.runs()
        if not has_walked(run)
    }


def problems(duels: Sequence[Duel]) -> list[str]:
    return [line for line, run in _unwalked(duels).items() if run.status in FAILURES]


def warnings(duels: Sequence[Duel], evidence: Evidence) -> Iterator[str]:
    yield from (line for line, run in _unwalked(duels).items() if run.status not in FAILURES)
    for duel in duels:
        if missing := sum(not bout.runs for bout in duel.bouts):
            yield f"Unfinished: {duel.alg} against {duel.baseline} is not run on {counted(missing, 'instance')}."
        if len(cpus := {run.cpu for _, run in duel.runs() if run.cpu}) > 1:
            yield f"{duel.alg} met {duel.baseline} on mixed CPUs, one an instance ({'; '.join(sorted(cpus))})."
    runs = [run for duel in duels for _, run in duel.runs()]
    checked = {run.compared for run in runs if built_in(run)}
    if alone := dict.fromkeys(r.alg for r in runs if r.compared not in checked and not evidence.references(r)):
        yield f"No built-in algorithm cross-checks {', '.join(alone)}, so a fault that they share would go unseen."
