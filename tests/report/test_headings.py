import pytest

from csprun.report.contents import Presentation
from csprun.report.headings import Headings, plain, wrapped
from csprun.report.plots.drawing import drawable
from tests.report.examples import invoke, report_of, run, stored
from tests.report.speedups.examples import in_turns

RUNS = [run("a", alg, k, series="ct") for k, alg in enumerate(("ct", "m.py:k=1", "m.py:k=2"), 1)]


def report(folder, *options, runs=RUNS):
    return invoke("report", stored(folder, runs).folder, *options)


@pytest.mark.parametrize(
    ("label", "headings"),
    [
        ("ct=Compact-Table", "Compact-Table,m.py:k=1,m.py:k=2"),
        ("m.py:k=1=k=1", "ct,k=1,m.py:k=2"),
        ("m.py=Mine", "ct,Mine:k=1,Mine:k=2"),
    ],
)
def test_a_label_names_a_column_or_a_whole_sweep(tmp_path, label, headings):
    done = report(tmp_path, "--table", "matrix", "--format", "csv", "--label", label)
    assert done.stdout.splitlines()[0] == f"series,instances,{headings}"


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("ct", "takes NAME=TEXT"),
        ("x=X", "the results have ct, m.py:k=1"),
        ("ct=", "no heading"),
        ("ct=m.py:k=1", "both"),
    ],
)
def test_a_bad_label_is_refused(tmp_path, label, words):
    done = report(tmp_path, "--label", label)
    assert (done.exit_code, words in done.stderr) == (2, True)


def test_only_a_tex_label_is_latex_and_only_where_the_column_is_meant(tmp_path):
    options = ["--table", "matrix", "--metric", "speedup", "--tex-label", r"ct=CT$^\ast$", "--label", "m.py:k=1=$x$"]
    drawn = report(tmp_path, *options, "--format", "latex").stdout
    assert r"Speed-up over {CT$^\ast$} in" in drawn
    assert r"& \$x\$ &" in drawn
    assert "\nct & 1 &" in drawn  # the series of that name
    assert "Speed-up over ct in" in report(tmp_path, *options).stdout


def test_plots_draw_a_tex_label_as_a_formula_and_other_text_as_it_is(tmp_path):
    shown = Presentation(labels=["m.py:k=1=$x$"], tex_labels=[r"ct=\textsc{Ct}$^\ast$", r"m.py:k=2=\mine"])
    [legend] = report_of(tmp_path, RUNS, shown=shown).plots[0].figure.legends
    assert [text.get_text() for text in legend.texts][:3] == [r"Ct$^\ast$", r"\$x\$", "m.py:k=2"]
    assert drawable(r"$\nosuch$") is None


def test_a_long_axis_label_is_not_broken_inside_a_tex_heading():
    heading = Headings({"ct": "Compact Table"}, {"ct": "$x$"}).of("ct")
    assert list(map(plain, wrapped(f"Time of {heading} (s)", 9))) == ["Time of", "Compact Table", "(s)"]


def test_a_long_name_is_broken_at_its_joints():
    assert wrapped("over adaptive-ct+dom-wdeg:k=1", 14) == ["over", "adaptive-ct", "+dom-wdeg:k=1"]
    assert wrapped("adaptive-propagators", 9) == ["adaptive-", "propagato", "rs"]


def test_a_comparison_takes_labels_in_its_verdict_and_is_still_selected_by_name(tmp_path):
    labels = ["--label", "str3=Old", "--label", "<mine>.py=New"]
    done = report(tmp_path, *labels, "--baseline", "<mine>.py", runs=in_turns("a", 2, 1))
    assert "Old is slower than New" in done.stdout


def test_two_columns_of_one_name_can_be_labelled_apart(tmp_path):
    folders = [stored(tmp_path / name, [run("a", "ct", source=name)]).folder for name in ("old", "new")]
    done = invoke("report", *folders, "--table", "1", "--format", "csv", "--label", "ct=CT", "--label", "ct (old)=Was")
    assert done.stdout.startswith("series,#,Was,CT (new)\n")


@pytest.mark.parametrize("table", [[], ["--table", "verdict"], ["--table", "matrix"]])
def test_an_unknown_column_of_a_comparison_is_named_with_the_known_ones(tmp_path, table):
    done = report(tmp_path, "--alg", "str22", *table, runs=in_turns("a", 2, 1))
    assert (done.exit_code, "str22" in done.stderr, "they have str3, <mine>.py" in done.stderr) == (2, True, True)
