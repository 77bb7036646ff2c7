import json
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from csprun.errors import UsageError
from csprun.records.catalogue import find
from csprun.records.record import Figures
from csprun.solver import attempt, solver
from tests.helpers import ROOT, TINY, csprun, figures, write


def test_each_phase_gets_exactly_its_own_time(tmp_path, monkeypatch):
    clock = SimpleNamespace(now=100.0)

    def taking(seconds, function):
        def timed(*arguments):
            clock.now += seconds
            return function(*arguments)

        return timed

    start = solver.start
    monkeypatch.setattr(attempt, "cpu_clock", lambda: clock.now)
    monkeypatch.setattr(attempt, "ticking", lambda _: nullcontext())
    monkeypatch.setattr(attempt, "read", taking(2, attempt.read))
    monkeypatch.setattr(solver, "start", taking(3, lambda search: taking(7, start(search))))
    monkeypatch.setattr(attempt, "fault_in", taking(50, attempt.fault_in))
    found = figures(write(tmp_path / "a.xml", TINY), compiled=False)
    assert [found[f"{phase}_seconds"] for phase in ("parse", "build", "search")] == [2, 3, 7]


def test_a_propagator_that_lets_a_non_solution_through_ends_wrong(tmp_path):
    template = (ROOT / "csprun" / "algorithms" / "template.py").read_text()
    lazy = write(tmp_path / "lazy.py", template.replace("        self.call += 1\n", "        return True\n"))
    done = csprun("solve", write(tmp_path / "a.xml", TINY), "--alg", lazy, "--json", "--no-compile")
    run = json.loads(done.stdout)
    assert (done.returncode, run["status"]) == (1, "WRONG")
    assert run["message"] == "constraint #1 (extension, line 4) is violated by a = 1, b = 1"


def test_an_unknown_search_or_figure_is_an_error():
    with pytest.raises(UsageError, match="unknown search 'dom-xdeg'"):
        find("dom-xdeg", "search")
    with pytest.raises(TypeError, match="noeds"):
        Figures(noeds=1)
