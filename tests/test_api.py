import json

import numpy as np
import pandas
import pytest

import csprun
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
        ([0], ((0,), []), "empty"),
    ],
)
def test_arrays_that_do_not_fit(domains, table, words):
    with pytest.raises(csprun.InputError, match=words):
        csprun.from_arrays(domains, [table])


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
