"""Tables and plots as they reach a paper: legible, whole, and never half written."""

import os
import resource
import subprocess
import sys

import matplotlib
import pytest
from lxml import html

from csprun.report.contents import Presentation, Report
from csprun.report.formats import latex_input, markdown
from csprun.report.plots.drawing import shortcomings, styled
from csprun.report.table import Cell, ReportTable
from tests.report.examples import invoke, report_of, run, stored
from tests.report.speedups.examples import in_turns
from tests.report.test_formats import needs

SEARCHES = [f"adaptive-ct+{name}" for name in ("dom-wdeg", "dom-ddeg", "activity", "impact")]
RUNS = [run("a", "ct", 1), run("a", "str2", 2)]


def matrix(columns, rows, tail=" [1.11, 1.26]"):
    headers = [SEARCHES[k % 4] + (f":seed={k}" if columns > 4 else "") for k in range(columns)]
    table = ReportTable("matrix", "Speed-up over ct", ["series", "instances", *headers], notes=["Above 1 is faster."])
    for row in range(rows):
        tails = [tail + " (2 T/O)" * ((row + k) % 3 == 0) for k in range(columns)]
        cells = [Cell(f"{row}.{k:02}{end}", 1.0, k == 1, tail=end) for k, end in enumerate(tails)]
        table.rows.append([Cell(f"crossword-{row}"), Cell("10", 10), *cells])
    return table


def compiled(folder, table, options):
    """The height in points of each word of a paper with that table."""
    (folder / "table.tex").write_text(latex_input.render(Report([], [], [table])))
    start = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}"
    (folder / "paper.tex").write_text(start + r"Body \input{table}\end{document}")
    command = [needs("pdflatex"), "-halt-on-error", "paper.tex"]
    log = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL, check=True).stdout
    assert b"Overfull" not in log
    assert b"too large" not in log
    boxes = subprocess.check_output([needs("pdftotext"), "-bbox", folder / "paper.pdf", "-"])
    return {
        word.text: float(word.get("ymax")) - float(word.get("ymin")) for word in html.fromstring(boxes).iter("word")
    }


@pytest.mark.parametrize("options", ["onecolumn", "twocolumn"])
@pytest.mark.parametrize("table", [matrix(1, 3), matrix(4, 5), matrix(4, 5, ""), matrix(11, 3), matrix(14, 30)])
def test_a_latex_table_keeps_every_figure_in_legible_type(tmp_path, capsys, table, options):
    heights = compiled(tmp_path, table, options)
    sizes = [10 * heights[cell.text.split()[0]] / heights["Body"] for row in table.rows for cell in row[2:]]
    assert min(sizes) >= 7
    assert not capsys.readouterr().err


def test_the_commonest_table_is_one_piece_with_intervals_under_its_figures():
    drawn = latex_input.render(Report([], [], [matrix(4, 5)]))
    assert (drawn.count(r"\toprule"), drawn.count(r"\begin{table*}")) == (1, 1)
    assert "series & instances & +dom-wdeg & +dom-ddeg & +activity & +impact" in drawn
    assert "0.03 \\\\\n &  & {[}1.11, 1.26{]} &" in drawn
    assert "table*" not in latex_input.render(Report([], [], [matrix(1, 5, "")]))


def test_long_remarks_are_set_to_the_left_and_leave_the_table_legible(tmp_path, capsys):
    table = matrix(4, 12)
    table.remarks = [Cell("left out: 3 unfinished of the baseline, 2 too short to time, " * (k % 3)) for k in range(12)]
    heights = compiled(tmp_path, table, "twocolumn")
    assert 10 * heights["unfinished"] / heights["Body"] >= 7
    assert not capsys.readouterr().err
    assert "l}\n\\toprule" in (tmp_path / "table.tex").read_text()
    assert "---: | --- |\n" in markdown.render(Report([], [], [table]))


def test_a_ratio_stays_beside_its_time(tmp_path):
    runs = [run("a", f"some-algorithm-{k}", k + 1) for k in range(9)]
    drawn = latex_input.render(report_of(tmp_path, runs, only=["1"], baseline="some-algorithm-0"))
    firsts = [line.split(" & ")[1] for line in drawn.splitlines() if line.startswith("series &")]
    assert len(firsts) > 2
    assert not any("ratio" in first for first in firsts)


def test_a_table_that_cannot_be_legible_is_named(capsys):
    latex_input.render(Report([], [], [ReportTable("t", "Names", ["name"] * 6, [[Cell("w" * 25)] * 6], names=6)]))
    assert capsys.readouterr().err.count('"Names" may be too wide') == 1


@pytest.mark.parametrize(("label", "count"), [("--label=ct=改进", 1), ("--tex-label=ct=é$^+$", 0)])
@pytest.mark.slow
def test_letters_that_cannot_be_drawn_are_named_once(tmp_path, label, count):
    stored(tmp_path, RUNS)
    said = invoke("report", tmp_path, label, "--format", "latex", "--plots", tmp_path).stderr
    assert [said.count(f"{what} cannot draw 改 进,") for what in ("LaTeX", "plots")] == [count, count]
    assert said.count("cannot draw") == 2 * count


def test_plots_ignore_the_settings_of_matplotlib(tmp_path):
    usual = report_of(tmp_path, RUNS).plots[0].files()
    with matplotlib.rc_context({"pdf.use14corefonts": True, "axes.labelsize": 20, "savefig.bbox": "tight"}):
        assert report_of(tmp_path, RUNS).plots[0].files() == usual


def plots_with_long_names(folder, width, columns):
    sweep = {
        f"WIDE-MDD+dom-wdeg:limit={k}": {"algorithm": "WIDE-MDD", "parameters": {"limit": k}} for k in range(columns)
    }
    runs = []
    for k, (name, keys) in enumerate({"str3": {}, "adaptive-str": {}, **sweep}.items()):
        runs += [run(i, name, k + 1, series=f"crossword-{i * 20}", proportion=5.0, **keys) for i in "ab"]
        runs.append(run("c", name, 2, "SAT" if name == "str3" else "TIMEOUT", proportion=5.0, **keys))
    return report_of(folder, runs + in_turns("rand-3-24-14-62-0.64-0", 2, 1, 3), shown=Presentation(width=width))


@pytest.mark.parametrize("width", [5, *(pytest.param(w, marks=pytest.mark.slow) for w in (6.5, 8.5, 11, 17))])
def test_no_label_leaves_its_plot(tmp_path, width):
    plots = plots_with_long_names(tmp_path, width, 2).plots
    assert len(plots) == 6
    for plot in plots:
        figure = plot.figure
        labels = [label for axes in figure.axes for label in (axes.title, axes.xaxis.label, axes.yaxis.label)]
        labels = [label for label in labels if label.get_text()]
        with styled():
            figure.draw_without_rendering()
            corners = [corner for label in labels + figure.legends for corner in label.get_window_extent().corners()]
        assert all(figure.bbox.contains(*corner) for corner in corners), plot.key


def test_a_formula_that_is_wider_than_the_plot_is_reported(tmp_path):
    report = report_of(tmp_path, RUNS, shown=Presentation(tex_labels=[f"ct=${'W' * 30}$"], width=5))
    assert "a label of the cactus plot is cut off" in shortcomings(report.plots[:1], report.headings)[0]


def test_a_full_disk_leaves_the_old_file(tmp_path):
    stored(tmp_path / "r", RUNS)
    (tmp_path / "old.tex").write_text("old")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "csprun", "report", tmp_path / "r", "--output", tmp_path / "old.tex"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (2, f"csprun: cannot write {tmp_path}/old.tex: File too large\n")
    assert ((tmp_path / "old.tex").read_text(), sorted(os.listdir(tmp_path))) == ("old", ["old.tex", "r"])


def test_no_file_is_replaced_unless_all_can_be(tmp_path):
    stored(tmp_path / "r", RUNS)
    (tmp_path / "profile.pdf").mkdir()
    for name in ("cactus.pdf", "old.txt"):
        (tmp_path / name).write_text("old")
    done = invoke("report", tmp_path / "r", "--output", tmp_path / "old.txt", "--plots", tmp_path)
    assert (done.exit_code, f"cannot write {tmp_path}/profile.pdf" in done.stderr) == (2, True)
    assert {file.name: file.read_text() for file in tmp_path.glob("*.*") if file.is_file()} == {
        "cactus.pdf": "old",
        "old.txt": "old",
    }


def test_output_goes_through_links_pipes_and_open_files(tmp_path):
    expected = invoke("report", stored(tmp_path, RUNS).folder).stdout
    (tmp_path / "file").touch(0o600)
    (tmp_path / "link").symlink_to("file")
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe, (tmp_path / "held").open("w+") as held:
        for output in (tmp_path / "link", tmp_path / "pipe", f"/dev/fd/{held.fileno()}"):
            assert invoke("report", tmp_path, "--output", output).exit_code == 0
        assert [(tmp_path / "file").read_text(), pipe.read(), held.read()] == [expected] * 3
    assert ((tmp_path / "link").is_symlink(), (tmp_path / "file").stat().st_mode & 0o777) == (True, 0o600)
