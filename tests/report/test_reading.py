from tests.report.examples import invoke, run, stored
from tests.report.turns.examples import in_turns

PAIR = [run("a", "str3", 4), run("a", "adaptive-str", 1, proportion=5.0)]


def printed(folder, runs, *options):
    return invoke("report", stored(folder, runs).folder, *options).stdout


def test_one_series_has_its_figures_once_and_no_empty_column(tmp_path):
    text = printed(tmp_path, runs := in_turns("a", 2, 1) + in_turns("b", 2.2, 1))
    assert text.count("2.098") == 1
    assert "remarks" not in text
    assert "Proportion" not in printed(tmp_path, runs, "--table", "turns-series")
    assert "Proportion (%)" in printed(tmp_path, runs, "--table", "turns-series", "--format", "csv")
    assert "by series" in printed(tmp_path, runs + in_turns("c", 2, 1, series="t"))


def test_a_term_is_explained_once_and_only_if_it_is_used(tmp_path):
    meanings = ["A column is", "In turns means", "The paper is Yang"]
    assert list(map(printed(tmp_path, PAIR + in_turns("a", 2, 1)).count, meanings)) == [1, 1, 1]
    assert list(map(printed(tmp_path, PAIR, "--table", "matrix").count, meanings)) == [0, 0, 0]


def test_no_note_speaks_of_something_absent(tmp_path):
    text = printed(tmp_path, PAIR)
    assert [words for words in ("T/O", "M/O", "0.001 s", "too short") if words in text] == []
    text = printed(tmp_path, [run("a", "ct", status="TIMEOUT"), run("a", "str2", status="TIMEOUT")], "--table", "1")
    assert ("T/O means out of time." in text, "M/O" in text, "marked" in text) == (True, False, False)


def test_a_speedup_beside_a_ratio_says_why_they_differ(tmp_path):
    assert "can differ from the ratio in Table 1" in printed(tmp_path, PAIR)
    assert "Table 1" not in printed(tmp_path, PAIR, "--table", "speedups")
