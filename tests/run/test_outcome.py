import pytest

from csprun.records.record import Figures
from csprun.run.outcome import Termination, settle

USAGE = Figures(cpu_seconds=1.0)
TIMEOUT = Figures(status="TIMEOUT", message="out of time")
CRASH = Figures(status="CRASH", message="died")
WRONG = Figures(status="WRONG", message="invalid")
BEST = Figures(solution={"a": 1}, objective=1)


@pytest.mark.parametrize(
    ("reported", "end", "verdict", "expected"),
    [
        (BEST | Figures(status="OPTIMUM"), Termination(USAGE, has_returned=True), WRONG, ("OPTIMUM", 1, True)),
        (BEST | TIMEOUT, Termination(USAGE, has_returned=True), WRONG, ("TIMEOUT", 1, True)),
        (BEST, Termination(USAGE, stopped=TIMEOUT), Figures(), ("TIMEOUT", 1, True)),
        (BEST, Termination(USAGE, stopped=TIMEOUT), CRASH, ("TIMEOUT", None, False)),
        (BEST | WRONG, Termination(USAGE, stopped=TIMEOUT, has_returned=True), WRONG, ("WRONG", None, True)),
        (BEST | Figures(status="OPTIMUM"), Termination(USAGE, died=CRASH), Figures(), ("CRASH", None, False)),
        (Figures(status="SAT", solution={}), Termination(USAGE, stopped=TIMEOUT), Figures(), ("TIMEOUT", None, False)),
    ],
    ids=["answer", "node limit", "timeout", "the check fails", "late timeout", "crash", "late answer"],
)
def test_the_status_and_the_solution(reported, end, verdict, expected):
    figures = settle(reported, end, check=lambda _: verdict)
    assert (figures.status, figures.objective, figures.solution is not None) == expected
    assert figures.cpu_seconds == 1
