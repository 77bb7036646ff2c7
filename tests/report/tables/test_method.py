import pytest

from tests.report.examples import run, searched, table_for
from tests.report.speedups.examples import in_turns, sampled

TOPICS = ["separately", "alternated", "seeds", "repeated", "Knuth", "Student", "Bonferroni", "sign test"]


@pytest.mark.parametrize(
    ("runs", "topics"),
    [
        ([run("a", "ct")], ["separately"]),
        ([run("a", alg, repeat=k) for alg in ("ct", "str2") for k in (1, 2)], ["separately", "repeated", "Student"]),
        (searched("dom", (1, 2)) + searched("chs", (1, -9)), ["separately", "seeds", "Student", "sign test"]),
        (searched("chs:step=1", 1, 2) + searched("chs:step=2", 1, 2), ["separately", "Student", "Bonferroni"]),
        (in_turns("a", 2, 1), ["alternated", "Student"]),
        (sampled("a", 2, 1), ["alternated", "Knuth", "Student"]),
    ],
)
def test_the_paragraph_speaks_only_of_what_was_done(tmp_path, runs, topics):
    [paragraph] = table_for(tmp_path, runs, "method").notes
    assert [topic for topic in TOPICS if topic in paragraph] == topics


def test_bench_and_compare_have_a_paragraph_each_with_their_own_limits_and_sample(tmp_path):
    runs = [run(name, alg, cpu="Z80", memory_mb=4096.0) for name in "ab" for alg in ("ct", "str2")]
    runs += [each for name in "cdefg" for each in in_turns(name, 2, 1, series=name)]
    bench, compare = table_for(tmp_path, runs, "method").notes
    assert bench.startswith("We measured search time in CPU seconds with csprun, on Z80.")
    assert "a limit of 900 s and 4,096 MB" in bench
    assert "95% interval over the instances." in bench
    assert "a budget of 5 s" in compare
    assert "95% interval over the series" in compare
