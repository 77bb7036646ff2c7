"""The scout in real comparisons. A budget of ten microseconds finishes no tree here, and the scout's minute does."""

import json

import pytest

import csprun as api
from csprun.campaign.launch import columns_for
from csprun.records.options import Limits
from csprun.run.job import Comparison, InstanceFile, Job
from csprun.run.turns import comparison, scout, walkers
from tests.helpers import csprun, pigeons, records_in, write
from tests.run.test_sampling import LATE
from tests.run.test_turns import FAULTY


@pytest.fixture
def satisfiable(tmp_path):
    api.write(LATE, tmp_path / "sat.xml")
    return tmp_path / "sat.xml"


def compared(path, allowed=60.0, scouted=(), algs=("ct", "str2"), seed=0):
    columns = tuple(column.under(seed) for column in columns_for(algs, (), "dom-ddeg"))
    turns = Comparison(columns, 1e-5, "auto", allowed)
    job = Job(InstanceFile.at(path), columns[0], Limits(), comparison=turns, scouted=list(scouted))
    return [result.record for result in comparison.run_in_turns(job, 0, None)]


@pytest.mark.parametrize("seed", [0, 1])
def test_it_gives_the_answer_and_the_nodes_of_solve(satisfiable, seed):
    real = api.solve(satisfiable, "str2", seed=seed)
    for run in compared(satisfiable, seed=seed):
        assert (run.status, run.answer, run.exact_nodes) == ("PARTIAL", "SAT", real.nodes)
        assert run.sample["is_satisfiable"]


@pytest.mark.parametrize(("allowed", "is_stored"), [(0.0, False), (0.001, True)])
def test_without_time_to_finish_it_gives_no_answer(tmp_path, allowed, is_stored):
    run, _ = compared(write(tmp_path / "a.xml", pigeons(12)), allowed)
    assert (bool(run.sample), run.answer, run.exact_nodes, bool(run.scout)) == (True, None, None, is_stored)


def test_a_result_is_reused_only_for_the_same_search_and_no_more_time(satisfiable):
    found = compared(satisfiable)[0].scout | {"seconds": -1}
    failed = found | {"answer": None, "solution": None, "allowed": 60}
    assert compared(satisfiable, scouted=[failed, found])[0].scout == found
    assert compared(satisfiable, scouted=[failed])[0].scout == failed
    assert compared(satisfiable, 61, [failed])[0].answer == "SAT"
    assert compared(satisfiable, scouted=[found], seed=1)[0].scout["seconds"] > 0
    assert compared(satisfiable, 0, [found])[0].scout is None


def test_another_tree_than_its_own_is_not_scouted(satisfiable, monkeypatch):
    monkeypatch.setattr(scout, "tree_hash", lambda _: "another")
    assert [(bool(run.sample), run.scout) for run in compared(satisfiable)] == [(True, None)] * 2


def test_columns_that_all_lose_its_solution_are_wrong(satisfiable, tmp_path):
    fault = "table = Table(table.tuples[::2], table.sizes) if scope[0].variable == 0 else table"
    unsound = write(tmp_path / "unsound.py", FAULTY.format(fault))
    runs = compared(satisfiable, algs=[f"a={unsound}", f"b={unsound}"])
    assert [(run.status, "that of adaptive-ct" in run.message) for run in runs] == [("WRONG", True)] * 2


@pytest.mark.slow
def test_its_result_outlasts_an_edit_and_is_no_run(tmp_path):
    write(tmp_path / "s" / "p.xml", pigeons(9))
    command = ["compare", "s", "--alg", "str2,mine.py", "--budget", "0.001", "--scout", "1m", "--repeat", "2", "--json"]
    for edit, more in (("pass", []), ("edited = True", []), ("edited = True", ["--again"])):
        write(tmp_path / "mine.py", FAULTY.format(edit))
        [row] = json.loads(csprun(*command, *more, cwd=tmp_path).stdout)["instances"]
        assert (row["answer"], row["exact_nodes"], row["walk"]) == ("UNSAT", 40_319, "sample")
    runs = records_in(tmp_path / "results" / "s")
    assert [run["alg"] for run in runs] == ["str2", "mine.py"] * 6
    assert [run["scout"] == runs[0]["scout"] for run in runs] == [True] * 8 + [False] * 4


@pytest.mark.parametrize("keys", [{"scout": -1}, {"scout": "nan"}, {"scout": 1, "walk": "sample"}])
def test_bad_options(satisfiable, keys):
    with pytest.raises(api.UsageError, match="scout"):
        api.compare(satisfiable, "ct,str2", **keys)


def scouted_alone(path, limits, earlier=()):
    columns = tuple(columns_for(("ct", "str2"), (), "dom-ddeg"))
    turns = Comparison(columns, 1e-5, "auto", 600.0)
    found = scout.Scout(Job(InstanceFile.at(path), columns[0], limits, comparison=turns, scouted=list(earlier)))
    found.search(0, None)
    return found.result


def test_its_turns_are_not_limited_by_the_budget_of_the_columns(tmp_path, monkeypatch):
    monkeypatch.setattr(walkers, "_LEAST_TURN_TIMEOUT", 0)
    assert scouted_alone(write(tmp_path / "a.xml", pigeons(10)), Limits())["answer"] == "UNSAT"


def test_it_does_not_try_again_under_the_timeout_that_stopped_it(satisfiable):
    failed = scouted_alone(satisfiable, Limits(60)) | {"answer": None, "solution": None}
    assert scouted_alone(satisfiable, Limits(60), [failed]) == failed
    assert scouted_alone(satisfiable, Limits(61), [failed])["answer"] == "SAT"
