import re

from tests.report.examples import invoke, run, stored
from tests.report.speedups.examples import in_turns, sampled, start

PAIR = [run("a", "str3", 4), run("a", "adaptive-str", 1, proportion=5.0)]


def printed(folder, runs, *options):
    return invoke("report", stored(folder, runs).folder, *options).stdout


def test_one_series_has_its_figures_once_and_no_empty_column(tmp_path):
    text = printed(tmp_path, runs := in_turns("a", 2, 1) + in_turns("b", 2.2, 1))
    assert text.count("2.098") == 1
    assert "remarks" not in printed(tmp_path, runs, "--table", "turns")
    assert "Proportion" not in printed(tmp_path, runs, "--table", "turns-series")
    assert "Proportion (%)" in printed(tmp_path, runs, "--table", "turns-series", "--format", "csv")
    assert "by series" in printed(tmp_path, runs + in_turns("c", 2, 1, series="t"))


def test_a_comparison_is_in_ordinary_words_and_csv_keeps_its_headers(tmp_path):
    shares = {"tables": 0.1, "rewritten": 0.25, "other": 0.65}
    runs = in_turns("a", 2, 1, shares=shares, each={"fallbacks": [1, 2]}) + start("b", 2, 1)
    runs += sampled("c", 9, 3) + sampled("d", 9, 3, draws=5)
    text = printed(tmp_path, runs).lower().replace("--walk start", "")
    assert "subtrees sampled" in text
    assert re.findall(r"\b(?:walk(?:s|ed)?|turns?|starts?|draws?|shares|slices?|fallbacks?)\b", text) == []
    assert ",draws," in printed(tmp_path, runs, "--table", "estimates", "--format", "csv")


def test_no_note_speaks_of_something_absent(tmp_path):
    text = printed(tmp_path, PAIR)
    assert [words for words in ("T/O", "M/O", "0.001 s", "too short") if words in text] == []
    text = printed(tmp_path, [run("a", "ct", status="TIMEOUT"), run("a", "str2", status="TIMEOUT")], "--table", "1")
    assert ("T/O means out of time." in text, "M/O" in text, "marked" in text) == (True, False, False)


def test_no_note_explains_an_interval_or_a_ratio_that_is_not_there(tmp_path):
    assert "has no interval" in printed(tmp_path / "new", PAIR, "--table", "speedups")
    text = printed(tmp_path / "old", [PAIR[0], run("a", "adaptive-str", status="TIMEOUT")], "--table", "speedups")
    assert ("95% interval" in text, "without 1 T/O" in text) == (False, True)
    text = invoke("report", tmp_path / "new", "--against", tmp_path / "old", "--alg", "adaptive-str").stdout
    assert ("ratio" in text, "interval" in text, "gained" in text) == (False, False, True)
    assert "Low and high" not in printed(tmp_path / "few", sampled("a", 2, 1, draws=9), "--table", "estimates")


def test_whole_runs_say_how_much_of_them_is_the_start_of_python(tmp_path):
    runs = [run("a", alg, 0.2, startup_seconds=0.3) for alg in ("ct", "str2")]
    assert "takes 0.30 s of each of csprun's runs, 25% of a typical one" in printed(tmp_path, runs, "--time", "total")
    assert "Starting Python" not in printed(tmp_path, runs)
    assert "Starting Python" not in printed(tmp_path, [run("a", "ct", 9, startup_seconds=0.3)], "--time", "total")
