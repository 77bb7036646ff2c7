import json
import pickle

import numpy as np
import pandas
import pytest

import csprun
from csprun.campaign.objects import content_hash_of
from tests import helpers
from tests.helpers import CASES, TINY, pigeons, write


def test_a_path_and_its_instance_give_the_same_run(tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path / "s" / "a.xml", TINY).parent)
    for source in ("a.xml", csprun.read("a.xml")):
        run = csprun.solve(source, alg="adaptive-str")
        assert (run.instance, run.series, run.status, run.nodes, run.solution) == ("a", "s", "SAT", 2, {"a": 1, "b": 2})


def test_limits_and_bad_input(tmp_path):
    assert csprun.solve(write(tmp_path / "p.xml", pigeons(16)), timeout=1).status == "TIMEOUT"
    assert csprun.solve(CASES / "error-truncated.xml").status == "ERROR"
    with pytest.raises(csprun.UnsupportedError, match="stretch"):
        csprun.read(CASES / "unsupported-outside-core.xml")
    with pytest.raises(csprun.UsageError, match="unknown algorithm"):
        csprun.solve("a.xml", "nope")


def test_an_instance_from_arrays():
    equal = np.array([[0, 1, 2], [0, 1, 2]]).T
    colours = csprun.from_arrays(
        [3, range(3), [2, 1, 0]], conflicts=[(pair, equal) for pair in ((0, 1), (1, 2), (0, 2))]
    )
    assert csprun.solve(colours, count=True).solutions == 6
    starred = np.ma.masked_equal([[-128, 9], [2**40, 1]], 9)
    run = csprun.solve(csprun.from_arrays({"a": [-128, 5, 2**40], "b": 3}, [(("a", "b"), starred)]), count=True)
    assert (run.solutions, run.solution) == (4, {"a": -128, "b": 0})


@pytest.mark.parametrize(
    ("domains", "table", "words"),
    [
        ([2], ((0, 1), [[0, 0]]), "unknown variable 1"),
        ([2, 2], ((0, 1), [[0, 0, 0]]), "shape"),
        ([2], ((0,), [0.5]), "integers"),
        ([2], ((0,), [None]), "not NoneType"),
        ([2], ((0,), [1 << 70]), "not larger ones"),
        ([0], ((0,), []), "empty"),
    ],
)
def test_arrays_that_do_not_fit(domains, table, words):
    with pytest.raises(csprun.InputError, match=words):
        csprun.from_arrays(domains, [table])


def test_sets_generators_and_nullable_frames_are_tables_and_domains():
    rows = [(0, 1), (1, 5)]
    for table in (set(rows), iter(rows), pytest.importorskip("pandas").DataFrame(rows, dtype="Int64")):
        instance = csprun.from_arrays([3, {5, 1}], [((0, 1), table)])
        assert (instance.domains[1].tolist(), sorted(instance.supports[0][1].tolist())) == ([1, 5], [[0, 1], [1, 5]])
    with pytest.raises(csprun.UsageError, match="unknown encoding 'other'"):
        csprun.bench(instance, "ct", encoding=np.array(["none", "other"]), solver=np.array(["a=true", "b=true"]))


def test_a_hidden_variable_that_is_too_large_is_a_limit_and_no_fault():
    with pytest.raises(csprun.UnsupportedError, match="limit of 10,000,000 values"):
        csprun.from_arrays([2]).replace(hidden=[10_000_001])


def test_results_go_straight_into_pandas(tmp_path):
    for timeout in (50, 60):
        helpers.csprun(
            "bench", write(tmp_path / "a.xml", TINY), "--alg", "ct,str2", "--timeout", timeout, "--out", tmp_path / "r"
        )
    frame = pandas.DataFrame(csprun.load_results(tmp_path / "r"))
    assert frame[["alg", "nodes", "timeout"]].values.tolist() == [["ct", 2, 50], ["str2", 2, 50]]


def test_one_array_may_be_refilled_for_each_table():
    def tables(buffer):
        for x in range(2):
            buffer[0] = x
            yield (x,), buffer

    run = csprun.solve(csprun.from_arrays([2, 2], tables(np.zeros(1, int))), timeout=np.int64(50))
    assert json.loads(run.to_json())["solution"] == {"x[0]": 0, "x[1]": 1}


def at_most(most, **options):
    return csprun.from_arrays([5], [((0,), [most])], **options)


def test_bench_resumes_on_equal_instances_and_never_on_different_ones(tmp_path, capfd):
    path = write(tmp_path / "s" / "a.xml", TINY)
    given = [path, at_most(1, name="b"), at_most(2), at_most(3), at_most(3)]
    runs = csprun.bench(given, "ct", out=tmp_path / "r")
    assert [run.solution for run in runs] == [{"a": 1, "b": 2}, {"x[0]": 1}, {"x[0]": 2}, {"x[0]": 3}]
    assert [(run.series, run.instance) for run in runs[:2]] == [("s", "a"), ("python", "b")]
    assert len({run.instance for run in runs}) == 4
    assert capfd.readouterr().out == ""
    reused, changed = csprun.bench([at_most(3), at_most(4, name="b")], ["ct"], out=tmp_path / "r", verbose=True)
    assert (reused, changed.instance, changed.solution) == (runs[3], "b", {"x[0]": 4})
    assert csprun.load_results(tmp_path / "r") == [runs[0], *runs[2:], changed]
    assert "Table 1" in capfd.readouterr().out


def test_the_hash_of_an_instance_covers_its_content_alone():
    names = sorted(path.name for path in CASES.iterdir() if path.name.startswith(("more-", "objective-", "table-")))
    hashes = set()
    for name in names:
        instance, again = csprun.read(CASES / name), pickle.loads(pickle.dumps(csprun.read(CASES / name)))
        again.name, _ = "other", again.supports
        assert content_hash_of(instance) == content_hash_of(again), name
        hashes.add(content_hash_of(instance))
    assert len(hashes) == len(names)
    rows = [[0, 1]]
    variants = [
        csprun.from_arrays([2, 2], [((0, 1), rows)]),
        csprun.from_arrays([2, 2], [((1, 0), rows)]),
        csprun.from_arrays([2, 3], [((0, 1), rows)]),
        csprun.from_arrays([2, 2], [((0, 1), [[1, 1]])]),
        csprun.from_arrays([2, 2], [((0, 1), np.ma.masked_equal(rows, 0))]),
        csprun.from_arrays([2, 2], conflicts=[((0, 1), rows)]),
        csprun.from_arrays({"a": 2, "b": 2}, [((0, 1), rows)]),
    ]
    assert len(set(map(content_hash_of, variants))) == len(variants)


def test_an_outside_solver_gets_an_instance_as_a_file_and_a_wrong_answer_warns(tmp_path):
    script = write(tmp_path / "say.sh", 'grep -q "<supports> 2 " "$1" && printf "s SATISFIABLE\\nv 2\\n"')
    instances = [at_most(2, name="../a"), csprun.from_arrays([3], [((0,), [2]), ((0,), [1])], name="b")]
    with pytest.warns(UserWarning, match="WRONG|wrong"):
        runs = csprun.bench(instances, solver=f"say=sh {script} {{}}")
    assert [(run.instance, run.status, run.log) for run in runs] == [("../a", "SAT", None), ("b", "WRONG", None)]


def test_an_outside_solver_gets_no_variable_twice_in_a_scope(tmp_path):
    script = write(tmp_path / "say.sh", 'grep -qF "x[0] x[1] </list> <supports> (1,0) <" "$1" && echo s UNKNOWN')
    instance = csprun.from_arrays([2, 2], [((0, 0, 1), [[0, 1, 0], [1, 1, 0]])])
    assert [run.status for run in csprun.bench(instance, solver=f"say=sh {script} {{}}")] == ["UNKNOWN"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"instances": []}, "no path or instance"),
        ({"instances": [3]}, "not int"),
        ({"alg": ""}, "no algorithm"),
        ({"alg": [int]}, "a name or the path"),
        ({"repeat": 0}, "repeat"),
        ({"jobs": 1.5}, "jobs"),
        ({"nodes": -1}, "nodes"),
        ({"time": "wall"}, "unknown time"),
        ({"baseline": "str2"}, "str2"),
        ({"solver": "ace", "nodes": 5}, "outside solver"),
    ],
)
def test_bench_refuses_bad_options(options, words):
    with pytest.raises(csprun.UsageError, match=words):
        csprun.bench(**{"instances": at_most(1), "alg": "ct"} | options)


def test_a_row_has_a_key_for_each_parameter_and_counter():
    keys = {"search": "c:d=1.py:alpha=1e-05:restarts=false:seed=-3", "encoding": "factor:most_cells=5"}
    run = csprun.Record(instance="a", series="s", alg="m", parameters={"step": 3}, counters={"calls": 7}, **keys)
    row = run.to_row()
    assert {key: value for key, value in row.items() if "." in key} == {
        "parameters.step": 3,
        "search.alpha": 1e-5,
        "search.restarts": False,
        "search.seed": -3,
        "encoding.most_cells": 5,
        "counters.calls": 7,
    }
    assert (row["alg"], "solution" in row) == ("m", False)


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (csprun.solve, {"instance": 3}, "an instance is a path or an Instance, not int"),
        (csprun.solve, {"instance": "a.xml", "alg": ["ct"]}, "an algorithm is a name"),
        (csprun.solve, {"instance": "a.xml", "search": None}, "a search is a name"),
        (csprun.bench, {"instances": "a.xml", "search": None}, "a search is a name"),
        (csprun.compare, {"paths": "a.xml", "encoding": ["none", len]}, "an encoding is a name"),
    ],
)
def test_an_argument_of_the_wrong_type_is_a_usage_error(function, arguments, words):
    with pytest.raises(csprun.UsageError, match=words):
        function(**arguments)
