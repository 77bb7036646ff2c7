from tests.helpers import TINY, csprun, pigeons, records_in, write, xcsp3


def test_bench_prints_the_three_tables_and_report_redraws_them(tmp_path):
    write(tmp_path / "set" / "easy" / "a.xml", TINY)
    write(tmp_path / "set" / "holes" / "p.xml", pigeons(6))
    done = csprun("bench", "set", cwd=tmp_path)
    assert done.returncode == 0
    assert all(f"Table {number}." in done.stdout for number in (1, 2, 3))
    runs = records_in(tmp_path / "results" / "set")
    assert [(r["series"], r["status"], r["nodes"]) for r in runs] == [("easy", "SAT", 2)] * 4 + [
        ("holes", "UNSAT", 119)
    ] * 4
    assert csprun("report", "results/set", cwd=tmp_path).stdout.startswith(done.stdout)


def test_a_limit_ends_one_run_and_not_the_next(tmp_path):
    write(tmp_path / "s" / "1.xml", pigeons(15))
    write(tmp_path / "s" / "2.xml", xcsp3('<array id="x" size="[9]">1..9000000</array>'))
    write(tmp_path / "s" / "3.xml", xcsp3('<var id="a">0</var>', "<stretch/>"))
    write(tmp_path / "s" / "4.xml", TINY)
    done = csprun("bench", "s", "--alg", "str3", "--timeout", "2.5", "--memory", "200M", cwd=tmp_path)
    assert done.returncode == 0
    assert [r["status"] for r in records_in(tmp_path / "results" / "s")] == ["TIMEOUT", "MEMOUT", "UNSUPPORTED", "SAT"]
    assert "1 T/O, 1 M/O, 1 UNSUPPORTED" in done.stdout
