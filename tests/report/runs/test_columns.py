"""How `--alg`, `--baseline` and `--label` find a column."""

import pytest

from csprun.errors import UsageError
from csprun.report.contents import Presentation
from tests.report.examples import run, searched, table_for, texts

RUNS = searched("lex", 4) + searched("chs", 1)


def test_a_part_of_a_name_finds_its_columns(tmp_path):
    assert table_for(tmp_path, RUNS, "1", algs=["chs"]).headers[2:] == ["ct+chs"]
    assert table_for(tmp_path, RUNS, "1", algs=["CT"]).headers[2:] == ["ct+lex", "ct+chs"]
    table = table_for(tmp_path, RUNS, "speedups", baseline="chs", shown=Presentation(labels=["lex=Static"]))
    assert texts(table)[0][:4] == ["Static", "ct+chs", "1", "0.25"]


def test_a_part_that_several_have_is_no_baseline(tmp_path):
    with pytest.raises(UsageError, match=r"names several columns; choose from ct\+lex, ct\+chs"):
        table_for(tmp_path, RUNS, "1", baseline="ct")


def test_a_whole_name_comes_before_a_part(tmp_path):
    assert table_for(tmp_path, [*RUNS, run("i0", "ct")], "1", algs=["ct"]).headers[2:] == ["ct"]


def test_a_name_that_ends_in_a_plus_has_no_parts(tmp_path):
    runs = [run("a", "STR2+", algorithm="str2")]
    assert table_for(tmp_path, runs, "1", algs=["str2+"]).headers[2:] == ["STR2+"]
    with pytest.raises(UsageError, match="no column 'STR2'"):
        table_for(tmp_path, runs, "1", algs=["STR2"])
