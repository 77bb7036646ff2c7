"""An objective through the whole tool: our runs, outside solvers, `check`, `compare` and the API."""

import json
import os
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

import csprun as api
from csprun.engine import bound
from csprun.model.checker import fault_in
from csprun.records.catalogue import SEARCHES, find
from csprun.records.options import Options
from csprun.run.job import Column, Comparison, InstanceFile, Job, Limits
from csprun.run.own import run_own
from csprun.run.turns.comparison import run_in_turns
from csprun.solver.attempt import Attempt
from tests.helpers import COMMAND, TINY, csprun, figures, pigeons, records_in, write, xcsp3
from tests.run.peers.test_solvers import installed
from tests.run.solvers import solver


def with_goal(text, goal):
    return text.replace('"CSP"', '"COP"').replace("</instance>", f"<objectives>{goal}</objectives></instance>")


BEST_OF_TWO = with_goal(TINY, "<maximize>add(a,b)</maximize>")
"""Its solutions are (1,2) and (2,3)."""
HARD_TO_PROVE = with_goal(
    pigeons(15).replace("0..13", "0..14").replace("(13,13)", "(13,13)(14,14)"),
    '<minimize type="maximum">x[]</minimize>',
)
"""Any solution costs 14, and the proof takes for ever."""


def said(a, b, attributes=""):
    return f"v <instantiation{attributes}> <list> a b </list> <values> {a} {b} </values> </instantiation>"


def test_solve_prints_each_better_cost_and_check_accepts_it(tmp_path):
    file = write(tmp_path / "a.xml", BEST_OF_TWO)
    done = csprun("solve", file)
    lines = [line for line in done.stdout.splitlines() if line[0] in "osv"]
    assert (done.returncode, lines) == (0, ["o 3", "o 5", "s OPTIMUM FOUND", said(2, 3, ' type="optimum" cost="5"')])
    assert "the cost is 5" in csprun("check", file, "-", input=done.stdout).stdout
    assert "objective     maximize one term" in csprun("info", file).stdout


@pytest.mark.parametrize("answer", [f"o 4\ns OPTIMUM FOUND\n{said(2, 3)}", said(2, 3, " cost='4'")])
def test_check_refuses_a_false_cost(tmp_path, answer):
    done = csprun("check", write(tmp_path / "a.xml", BEST_OF_TWO), "-", input=answer)
    assert (done.returncode, done.stdout) == (1, "INVALID: the cost is 5, not 4 as claimed\n")


def test_counting_is_a_usage_error(tmp_path):
    done = csprun("solve", write(tmp_path / "a.xml", BEST_OF_TWO), "--count", "--json")
    assert (done.returncode, done.stdout, "objective" in done.stderr) == (2, "", True)


def test_no_cost_is_lost_when_solutions_come_faster_than_they_are_reported(tmp_path):
    text = with_goal(xcsp3('<var id="a">1..10000</var>'), "<maximize>mul(a,1000000000)</maximize>")
    costs = []
    Attempt(Options(find("ct")), lambda _: None, costs.extend).run(str(write(tmp_path / "a.xml", text)))
    assert costs == [a * 10**9 for a in range(1, 10_001)]


def test_the_weighted_search_restarts_after_a_solution_and_returns_to_its_values(tmp_path):
    attempt = Attempt(Options(find("ct"), SEARCHES["dom-wdeg"], node_limit=3000), lambda _: None)
    attempt.run(str(write(tmp_path / "a.xml", HARD_TO_PROVE)))
    assert (attempt.figures.solutions, attempt.solver.search.nogoods.branches > 5) == (1, True)
    # With b fixed at 1 by the first solution, the second keeps it, though 0 has become possible.
    variables = '<var id="a">0 1</var><var id="b">0 1</var>'
    text = with_goal(xcsp3(variables, "<intension>or(a,b)</intension>"), "<maximize>a</maximize>")
    file = write(tmp_path / "b.xml", text)
    assert [figures(file, search=name, count=False)["solution"]["b"] for name in ("dom-ddeg", "dom-wdeg")] == [0, 1]


def test_a_false_cost_from_the_engine_is_wrong(tmp_path, monkeypatch):
    take = bound.Bound.take_costs
    monkeypatch.setattr(bound.Bound, "take_costs", lambda self: [cost + 1 for cost in take(self)])
    found = figures(write(tmp_path / "a.xml", BEST_OF_TWO), count=False, compiled=False)
    assert (found["status"], found["message"]) == ("WRONG", "the cost is 5, not 6 as claimed")


def run_alone(file):
    job = Job(file, Column("x", "", Options(find("ct"))), Limits())
    return [run_own(job, job.column.method, 0).record]


def run_compared(file):
    columns = tuple(Column(name, "", Options(find("ct"))) for name in "xy")
    job = Job(file, columns[0], Limits(), comparison=Comparison(columns, 60))
    return [result.record for result in run_in_turns(job, 0, None)]


@pytest.mark.parametrize("run", [run_alone, run_compared])
@pytest.mark.parametrize(("error", "expected"), [(0, ("MEMOUT", 14)), (1, ("WRONG", None))])
def test_the_best_solution_is_checked_and_kept_after_a_limit(tmp_path, monkeypatch, run, error, expected):
    take_costs = bound.Bound.take_costs
    has_solution = False

    def take_costs_then_run_out(self):
        nonlocal has_solution
        if has_solution:
            raise MemoryError
        costs = take_costs(self)
        has_solution = bool(costs)
        return [cost + error for cost in costs]

    monkeypatch.setattr(bound.Bound, "take_costs", take_costs_then_run_out)
    records = run(InstanceFile.at(write(tmp_path / "a.xml", HARD_TO_PROVE)))
    assert {(record.status, record.objective) for record in records} == {expected}


@pytest.mark.parametrize("limit", [("--nodes", 100), ("--timeout", 2)])
@pytest.mark.slow
def test_a_limit_gives_the_best_solution_so_far(tmp_path, limit):
    os.mkfifo(pipe := tmp_path / "pipe")  # which can be read only once
    with subprocess.Popen([*COMMAND, "solve", pipe, *map(str, limit)], stdout=subprocess.PIPE, text=True) as process:
        pipe.write_text(HARD_TO_PROVE)
        output = process.communicate()[0]
    assert (process.returncode, [line for line in output.splitlines() if line[0] in "os"]) == (
        3,
        ["o 14", "s SATISFIABLE"],
    )
    assert 'v <instantiation type="solution" cost="14">' in output


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_so_does_a_signal(tmp_path, number):
    file = write(tmp_path / "a.xml", HARD_TO_PROVE)
    with subprocess.Popen([*COMMAND, "solve", file], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "o 14\n"
        process.send_signal(number)
        output = process.stdout.read()
    assert (process.returncode, "s SATISFIABLE" in output) == (130, True)
    assert csprun("check", file, "-", input=output).returncode == 0


def test_so_does_a_signal_to_the_run_first_and_the_file_is_not_read_again(tmp_path):
    file = write(tmp_path / "a.xml", HARD_TO_PROVE)
    with psutil.Popen([*COMMAND, "solve", file], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "o 14\n"
        file.unlink()
        [run] = process.children()
        run.terminate()
        with suppress(psutil.NoSuchProcess):
            while run.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.005)
        process.terminate()
        output = process.stdout.read()
    assert (process.returncode, "s SATISFIABLE" in output, 'cost="14"' in output) == (130, True, True)


@pytest.mark.parametrize("run", [run_alone, run_compared])
def test_a_run_that_dies_of_sigterm_keeps_its_solution_and_is_provisional(tmp_path, monkeypatch, run):
    report = Attempt._report

    def report_then_die(self, figures):
        report(self, figures)
        if figures.objective is not None:
            os.kill(os.getpid(), signal.SIGTERM)

    monkeypatch.setattr(Attempt, "_report", report_then_die)
    records = run(InstanceFile.at(write(tmp_path / "a.xml", HARD_TO_PROVE)))
    assert {(record.status, record.objective, record.flag) for record in records} == {
        ("UNKNOWN", 14, "it was ended by SIGTERM from outside")
    }


def test_compare_and_the_api(tmp_path):
    easy, hard = write(tmp_path / "s" / "a.xml", BEST_OF_TWO), write(tmp_path / "s" / "b.xml", HARD_TO_PROVE)
    run = api.solve(api.read(easy))
    assert (run.status, run.objective, run.sense, run.answered) == ("OPTIMUM", 5, "maximize", True)
    with pytest.raises(api.UsageError, match="objective"):
        api.solve(easy, count=True)
    found = api.compare([easy, hard], "ct,str3", budget=0.1, out=tmp_path / "out")
    assert (found["problems"], [row["complete"] for row in found["instances"]]) == ([], [True, False])
    runs = api.load_results(tmp_path / "out")
    assert {(run.status, run.objective) for run in runs} == {("OPTIMUM", 5), ("PARTIAL", 14)}
    assert fault_in(api.read(hard), runs[-1].solution) is None


@pytest.mark.slow
def test_outside_solvers(tmp_path):
    write(tmp_path / "s" / "a.xml", BEST_OF_TWO)

    def printing(*lines):
        return f"print({chr(10).join(lines)!r}, flush=True)"

    on_signal = f"signal.signal(signal.SIGTERM, lambda *_: sys.exit({printing('s SATISFIABLE', said(1, 2))}))\n"
    cases = {
        "right": (printing("o 3 0.1", "o 5 0.2", "s OPTIMUM FOUND", said(2, 3)), "OPTIMUM", 5),
        "hasty": (printing("o 3", "s OPTIMUM FOUND", said(1, 2)), "OPTIMUM", 3),
        "boastful": (printing("o 6", "s OPTIMUM FOUND", said(2, 3)), "WRONG", None),
        "bare": (printing("o 5", "s OPTIMUM FOUND"), "WRONG", None),
        "modest": (printing("o 3", "s SATISFIABLE", said(1, 2)), "UNKNOWN", 3),
        "polite": (on_signal + "burn(99)", "TIMEOUT", 3),
        "forgetful": (printing("o 5", "o 3", "s OPTIMUM FOUND", said(1, 2)), "WRONG", None),
        "denying": (printing("o 5", "s UNSATISFIABLE"), "WRONG", None),
        "torn": (printing(said(2, 3), "s UNSATISFIABLE"), "WRONG", None),
        "mumbling": (printing("v none", "s UNSATISFIABLE"), "UNSAT", None),
        "stopped": (printing(said(1, 2), "o 5", said(2, 3)[:-30], "s UNKNOWN"), "UNKNOWN", 3),
        "mute": (printing("o 5") + "\nburn(99)", "TIMEOUT", None),
    }
    options = [word for name, (body, *_) in cases.items() for word in ("--solver", solver(tmp_path, body, name))]
    done = csprun("bench", "s", *options, "--timeout", 0.5, "--out", "out", cwd=tmp_path)
    runs = {run["alg"]: run for run in records_in(tmp_path / "out")}
    assert {name: (run["status"], run["objective"]) for name, run in runs.items()} == {
        n: c[1:] for n, c in cases.items()
    }
    assert runs["mute"]["message"].endswith("it claimed a cost of 5, unchecked")
    assert "the optimum 3 is refuted by a checked solution of cost 5 from right (with hasty)" in done.stdout
    assert "3 (T/O)" in done.stdout


@pytest.mark.parametrize("name", ["ace", "choco", "cosoco"])
@pytest.mark.slow
def test_real_solvers(tmp_path, name):
    installed(name)
    write(tmp_path / "s" / "a.xml", with_goal(TINY, '<maximize type="sum">a b</maximize>'))
    csprun("bench", "s", "--solver", name, "--out", "out", cwd=tmp_path)
    [run] = map(json.loads, (tmp_path / "out" / "runs.jsonl").read_text().splitlines())
    assert (run["status"], run["objective"], run["flag"]) == ("OPTIMUM", 5, None)
