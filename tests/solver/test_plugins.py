"""Parameters, the files beside a propagator, counters and tables of conflicts, as a user meets them."""

import os
import shutil
from pathlib import Path

import pytest

import csprun as api
from csprun.errors import UsageError
from csprun.native import mode, routines
from csprun.records.catalogue import find
from csprun.solver.plugins import load, parameters_of
from tests.helpers import ROOT, TINY, csprun, figures, pigeons, records_in, table, write, xcsp3

TEMPLATE = (ROOT / "csprun" / "algorithms" / "template.py").read_text()
COUNTING = (
    TEMPLATE.replace(
        "import numpy as np", "from typing import ClassVar\nimport numpy as np\nfrom csprun.propagator import Counter"
    )
    .replace("    tuples: IntGrid", "    step: ClassVar[int] = 1\n    checks: Counter\n    tuples: IntGrid")
    .replace("        self.call += 1\n", "        self.call += 1\n        self.checks += self.step\n")
)


@pytest.mark.slow
def test_a_sweep_reaches_compiled_code_and_counters_are_summed(tmp_path):
    write(tmp_path / "mine.py", COUNTING)
    write(tmp_path / "s" / "p.xml", pigeons(5))
    done = csprun("bench", "s", "--alg", "mine.py:step=2/5", "--counters", cwd=tmp_path)
    runs = records_in(tmp_path / "results" / "s")
    assert [(run["alg"], run["parameters"], run["counters"]["checks"] / run["counters"]["calls"]) for run in runs] == [
        ("mine.py:step=2", {"step": 2}, 2),
        ("mine.py:step=5", {"step": 5}, 5),
    ]
    assert "taken with counters on" in done.stdout
    assert (
        f"{runs[1]['counters']['checks']:,}"
        in csprun("report", "results/s", "--table", "counters", cwd=tmp_path).stdout
    )


def test_a_counter_that_is_off_compiles_to_nothing(tmp_path):
    files = write(tmp_path / "plain.py", TEMPLATE), write(tmp_path / "counting.py", COUNTING)
    plain, counting = routines.machine_code([routines.method_routine(load(find(str(file)))) for file in files])
    assert plain == counting


def test_the_built_in_counters_by_hand(tmp_path):
    # The root sees both tuples, and so does the call after a = 1.
    counters = figures(write(tmp_path / "a.xml", TINY), "str2", count=False, compiled=False, with_counters=True)[
        "counters"
    ]
    assert [counters[key] for key in ("calls", "tuples_visited", "live_tuples", "all_tuples")] == [2, 4, 4, 4]
    assert counters["structure_bytes"] > 0


def test_algorithms_that_keep_the_valid_tuples_agree_on_how_many_are_live():
    """Under dom-wdeg, where they all get the same calls."""
    from tests.networks import random_tables

    instance = random_tables(0, variables=5, values=12, arity=4, constraints=4, tuples=330)
    found = [
        figures(instance, name, "dom-wdeg", count=False, compiled=False, with_counters=True)["counters"]
        for name in ("str2", "ct", "strbit", "adaptive-str", "adaptive-ct", "gac4r")
    ]
    assert len({(each["calls"], each["live_tuples"], each["all_tuples"]) for each in found}) == 1


def test_a_parameter_changes_its_own_column_alone(tmp_path):
    tuned, plain = load(find("adaptive-ct:widest_bits=0")), load(find("adaptive-ct"))
    assert (parameters_of(tuned)["widest_bits"], parameters_of(plain)["widest_bits"]) == (0, 1024)
    smoke = ROOT / "instances" / "smoke" / "grid" / "grid-3.xml"
    assert figures(smoke, "adaptive-ct:tuple_list=0:widest_bits=0", count=False)["proportion"] == 100
    assert figures(smoke, "adaptive-ct:tuple_list=0", count=False)["proportion"] < 100
    with pytest.raises(UsageError, match="no parameter 'accepts_stars'; choose from packed_list, word_list"):
        load(find("adaptive-ct:accepts_stars=0"))


def test_the_files_beside_a_propagator_are_its_own_and_travel_with_it(tmp_path):
    from csprun.records.options import Options
    from csprun.run.source import source_hash

    for name in ("old", "new"):
        write(tmp_path / name / "mine.py", f"{TEMPLATE}\nimport helper\nSimpleTabularReduction.told = helper.WORD")
        write(tmp_path / name / "helper.py", "from deeper import WORD")
        write(tmp_path / name / "deeper.py", f"WORD = {name!r}")
    old, new = (find(str(tmp_path / name / "mine.py")) for name in ("old", "new"))
    shutil.rmtree(tmp_path / "old")
    assert (load(old).told, load(new).told) == ("old", "new")
    assert source_hash(Options(old)) != source_hash(Options(new))


def test_conflicts_arrive_as_written_and_a_wide_scope_does_not_overflow(tmp_path):
    zeros = f"({','.join('0' * 70)})"
    file = write(tmp_path / "a.xml", xcsp3('<array id="x" size="[70]">0 1</array>', table("x[]", zeros, "conflicts")))
    for name in ("str-n", "ct-neg"):
        found = figures(file, name, count=False)
        assert (found["fallbacks"], list(found["solution"].values())) == (0, [0] * 69 + [1])


def test_integers_wrap_uncompiled_as_they_do_compiled(tmp_path):
    text = (
        TEMPLATE + "\ndef mix(word: int, places: int) -> int:\n    word *= word + 3\n    return -word - (1 << places)\n"
    )
    mix = load(find(str(write(tmp_path / "mine.py", text))), wraps=True).propagate.__globals__["mix"]
    assert mix(1 << 62, 63) == -(1 << 124) - (5 << 62)
    with mode.checking():
        assert (mix(1 << 62, 63), mix(0, 65)) == (-(1 << 62), -2)


def test_the_simple_searches_choose_as_they_say():
    instance = api.from_arrays([3, 2, 2], conflicts=[((0, 1), [[0, 0]]), ((1, 2), [[0, 0], [1, 1]])])
    found = {
        search: list(figures(instance, "ct", search, False, compiled=False)["solution"].values())
        for search in ("lex", "dom")
    }
    assert found == {"lex": [0, 1, 0], "dom": [1, 0, 1]}


@pytest.mark.skipif(os.uname().sysname != "Linux", reason="perf is Linux's")
def test_perf_is_told_the_names_of_compiled_functions(tmp_path, monkeypatch):
    monkeypatch.setenv("CSPRUN_PERF", "1")
    figures(write(tmp_path / "a.xml", TINY), "str2")
    names = Path(f"/tmp/perf-{os.getpid()}.map")
    starts = {(line.split()[2], int(line.split()[0], 16)) for line in names.read_text().splitlines()}
    names.unlink()
    assert ("Str2ByColumns", routines.method_routine(load(find("str2"))).address) in starts
    assert "Ranking.best" in dict(starts)
