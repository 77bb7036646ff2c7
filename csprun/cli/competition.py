"""A record as the `s`, `v`, `d` and `c` lines of the solver competitions."""

from collections.abc import Iterator

from csprun.records import status
from csprun.records.record import Record
from csprun.version import __version__


def competition_lines(run: Record) -> Iterator[str]:
    yield " ".join(f"c csprun {__version__}: {run.alg} with {run.search}".splitlines())
    if run.fallbacks:
        yield f"c {run.fallbacks} of {run.constraints} constraints did not run on this algorithm"
    has_bound = run.objective is not None and not run.answered
    yield f"s {status.STATUSES[status.SAT if has_bound else run.status].line}"
    if run.solution is not None and run.status != status.WRONG:
        names, values = " ".join(run.solution), " ".join(map(str, run.solution.values()))
        kind = f' type="{"solution" if has_bound else "optimum"}" cost="{run.objective}"' * (run.objective is not None)
        yield f"v <instantiation{kind}> <list> {names} </list> <values> {values} </values> </instantiation>"
    if run.status in (status.ERROR, status.UNSUPPORTED):
        return
    yield f"d NODES {run.nodes or 0}"
    yield f"d FOUND SOLUTIONS {run.solutions or 0}"
    if run.proportion is not None:
        yield f"d PROPORTION {run.proportion:.1f}"
    for name, count in (run.counters or {}).items():
        yield f"d {name.upper().replace('_', ' ')} {count}"
    for phase in ("parse", "build", "search", "cpu", "wall"):
        if (seconds := getattr(run, f"{phase}_seconds")) is not None:
            yield f"d {phase.upper()} SECONDS {seconds:.3f}"
    yield f"d PEAK MB {run.peak_mb}"
