from tests.report.examples import invoke, notes, remarks, report_of, run, searched, table_for, texts
from tests.report.speedups.examples import in_turns


def test_wins_ties_and_losses_come_with_their_sign_test(tmp_path):
    runs = searched("dom", *[-9] * 9, 1, 1) + searched("chs", *[1] * 8, -9, 1, -9)
    table = table_for(tmp_path, runs, "wins")
    assert (texts(table), remarks(table)) == ([["ct+chs", "ct+dom", "8", "2", "1", "0.039", "faster"]], [""])
    assert invoke(
        "report", tmp_path, "--table", "wins", "--format", "csv", "--baseline", "chs"
    ).stdout.splitlines() == [
        "column,against,wins,ties,losses,p,verdict",
        "ct+dom,ct+chs,1,2,8,0.039062,slower",  # 2 * (1 + 9) / 512
    ]


def test_a_verdict_that_is_not_that_of_its_p_says_why(tmp_path):
    table = table_for(tmp_path, searched("dom", 2, 2) + searched("chs", 1, 1), "wins")
    assert (texts(table)[0][5:], remarks(table)) == (["0.5", "faster"], ["the mean speed-up decides"])


def test_a_p_of_series_or_seeds_comes_with_their_score(tmp_path):
    runs = searched("dom", *[-9] * 6, series="aabcde") + searched("chs", *[1] * 6, series="aabcde")
    table = table_for(tmp_path, runs, "wins")
    assert (texts(table)[0][2:6], remarks(table)) == (["6", "0", "0", "0.062"], ["5 to 0 in series"])
    table = table_for(tmp_path, searched("dom", (-9, -9, 1)) + searched("chs", (1, 1, 1)), "wins")
    assert (texts(table)[0][2:6], remarks(table)) == (["1", "0", "0", "0.5"], ["2 to 0 in seeds"])
    assert "wins more of its 3 seeds" in notes(table)


def test_bench_and_compare_have_a_row_each(tmp_path):
    table = table_for(tmp_path, [run("a", "str2", 1), run("a", "ct", 3), *in_turns("a", 2, 1)], "wins")
    assert [row[:5] for row in texts(table)] == [["ct", "str2", "0", "0", "1"], ["<mine>.py", "str3", "1", "0", "0"]]
    assert ["from compare" in remark for remark in remarks(table)] == [False, True]


def test_a_full_report_has_them_only_where_trees_differ(tmp_path):
    for runs, is_shown in (
        (searched("dom", 1) + searched("chs", 2), True),
        ([run("a", "ct"), run("a", "str2")], False),
    ):
        assert ("wins" in [table.key for table in report_of(tmp_path, runs).tables]) == is_shown
