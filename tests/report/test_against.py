import pytest

from csprun.report.document import build_comparison
from tests.report.examples import invoke, run, stored, texts


def test_against(tmp_path):
    def against(*runs):
        stored(tmp_path / "new", runs)
        return invoke("report", tmp_path / "new", "--against", tmp_path / "old")

    stored(tmp_path / "old", [run("a", "ct", 4, sha256="1"), run("b", "ct", sha256="2")])
    done = against(run("a", "ct", 1, sha256="1", series="moved"), run("b", "ct", sha256="2", status="TIMEOUT", nodes=3))
    assert done.exit_code == 0
    assert "0.25" in done.stdout
    assert "b with ct: was solved, and is now TIMEOUT" in done.stdout
    for change, words in (({"nodes": 5}, "nodes changed from 1234 to 5"), ({"status": "UNSAT"}, "status changed")):
        done = against(run("a", "ct", sha256="1", **change))
        assert done.exit_code == 1
        assert words in done.stdout.splitlines()[0]
    assert against(run("a", "ct", sha256="edited", nodes=5)).exit_code == 2


def compared(tmp_path, new, old):
    return build_comparison([stored(tmp_path / "new", new)], stored(tmp_path / "old", old))


def test_the_totals_count_what_only_one_side_solved(tmp_path):
    old = [run(name, alg, 2) for name in "abc" for alg in ("ct", "str2")] + [run("d", "ct", status="MEMOUT")]
    new = [run("a", "ct"), run("b", "ct", status="TIMEOUT"), run("c", "ct", status="TIMEOUT"), run("d", "ct")]
    totals = compared(tmp_path, [*new, run("a", "str2", status="TIMEOUT")], old).tables[1]
    assert totals.headers[-2:] == ["lost", "gained"]
    assert texts(totals) == [["str2", "0", "-", "-", "-", "1", "0"], ["ct", "1", "0.50", "0.50", "0.50", "2", "1"]]


def test_either_folder_refutes_the_other(tmp_path):
    claim, solution = [run("a", "ct", status="UNSAT")], [run("a", "ct", status="TIMEOUT"), run("a", "str2")]
    report = compared(tmp_path, claim, solution)
    assert report.problems == [
        f"a: WRONG: UNSAT is refuted by a checked solution from str2 in {tmp_path}/old (with ct)"
    ]
    assert texts(compared(tmp_path, solution, claim).tables[0]) == [["a", "ct", "WRONG", "TIMEOUT", "-"]]


@pytest.mark.parametrize(
    ("new", "old", "is_checked"),
    [
        ({"target": "native"}, {}, True),
        ({"search": "dom-wdeg", "target": "native"}, {"search": "dom-wdeg", "target": "native"}, True),
        ({"search": "dom-wdeg", "target": "native"}, {"search": "dom-wdeg"}, False),
        ({"search": "dom-wdeg", "target": "native"}, {}, False),
        ({"count": True}, {}, False),
    ],
)
def test_nodes_are_compared_on_one_tree_only(tmp_path, new, old, is_checked):
    problems = compared(tmp_path, [run("a", "ct", nodes=5, **new)], [run("a", "ct", **old)]).problems
    assert problems == ["a with ct: nodes changed from 1234 to 5"] * is_checked


def test_other_compile_targets_are_warned_of(tmp_path):
    [warning] = compared(tmp_path, [run("a", "ct", target="znver4")], [run("a", "ct", target="x86-64")]).warnings
    assert "compile targets" in warning
