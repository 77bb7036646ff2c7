import csv
import io
import os
import re
import shutil
import subprocess
import sys
from urllib.parse import unquote, urljoin, urlsplit

import pytest
from lxml import html

from csprun.records.folder import read_results
from csprun.report.build import build_report
from csprun.report.formats import html as page
from csprun.report.formats import latex, markdown, text
from tests.helpers import csprun
from tests.report.examples import invoke, run, stored

NAMES = ["=1+1", "[a]_b&c%d#e$f{g}~^\\input x", "<script>alert(1)</script>", "*a|b`c`--é漢\n", "_$\\frac$"]


@pytest.fixture
def folder(tmp_path):
    runs = [
        run(name, alg, k + 1 + (alg == "str3"), series=name, path=f"{k}/i", proportion=10.0 * k)
        for k, name in enumerate(NAMES)
        for alg in ("str3", "adaptive-str", NAMES[2])
    ]
    runs += [run(f"i-{k}", "str3", 100 - k, status="TIMEOUT" if k == 7 else "SAT") for k in range(60)]
    return stored(tmp_path / "results", runs).folder


def needs(program):
    if not (path := shutil.which(program)):
        pytest.skip(f"{program} is not installed")
    return path


@pytest.mark.parametrize(
    ("form", "best"), [(text, "marked *"), (markdown, "in bold"), (latex, "in bold"), (page, "in bold")]
)
def test_a_format_words_its_own_mark_and_leaves_other_prose_alone(tmp_path, form, best):
    runs = [run("a", alg, k, cpu="Unmarked", worker="w") for k, alg in enumerate(("ct", "str2"), 1)]
    drawn = form.render(build_report([stored(tmp_path, runs)], only=["instances", "setup"]))
    assert f"The best of each row is {best}." in drawn
    assert "Workers: Unmarked." in drawn


def test_markdown_keeps_names_as_text(folder):
    drawn = csprun("report", folder, "--format", "markdown", "--table", "3").stdout
    rows = [line for line in drawn.splitlines() if line.startswith("|")]
    assert {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {7}
    assert "| &lt;script&gt;alert(1)&lt;/script&gt; | 1,234 | 20.0 | 4.000 | **3.000** | 1.33 |" in rows


@pytest.mark.parametrize("table", [[], ["--table", "1"]])
def test_csv_is_one_table_without_formulas(folder, table):
    rows = list(csv.reader(io.StringIO(csprun("report", folder, "--format", "csv", *table).stdout)))
    assert len(set(map(len, rows))) == 1
    assert len(rows) == (7 if table else 76)
    assert "'=1+1" in [row[0] for row in rows]
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "+", "-", "@"))]


def test_latex_compiles_as_it_stands(folder, tmp_path):
    csprun("report", folder, "--output", tmp_path / "r.tex")
    assert r"\textbf{3.000}" in (tmp_path / "r.tex").read_text()
    done = subprocess.run(
        [needs("pdflatex"), "-halt-on-error", "r.tex"], cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL
    )
    assert done.returncode == 0, done.stdout[-800:]
    assert b"Overfull" not in done.stdout
    assert b"too large" not in done.stdout


@pytest.mark.slow
def test_the_page_is_self_contained_and_plots_are_saved(folder, tmp_path):
    assert csprun("report", folder, "--output", tmp_path / "r.html", "--plots", tmp_path / "p").returncode == 0
    page = html.parse(tmp_path / "r.html")
    assert (len(page.xpath("//script")), len(page.xpath("//svg"))) == (1, 4)
    assert all(link.startswith(("#", "data:")) for link in page.xpath("//@src | //@href | //@*[name()='xlink:href']"))
    assert {NAMES[2], NAMES[4]} <= set(page.xpath("//td/text()")) & set(page.xpath("//svg//text/text()"))
    assert sorted(os.listdir(tmp_path / "p")) == [
        f"{p}.{e}" for p in ("cactus", "profile", "proportion", "scatter") for e in ("pdf", "svg")
    ]


def test_a_page_with_nothing_solved(tmp_path):
    stored(tmp_path, [run("a", alg, status="TIMEOUT") for alg in ("str3", "adaptive-str")])
    assert "1 T/O" in csprun("report", tmp_path, "--format", "html").stdout


def test_a_click_sorts_a_table_in_chromium(folder, tmp_path):
    command = [needs("chromium"), "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    command += [
        "--disable-background-networking",
        "--disable-component-update",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    command += ["--no-sandbox"] * (os.geteuid() == 0)
    click = "<script>for (const _ of [1, 2]) document.querySelectorAll('#table-3 th button')[3].click()</script>"
    (tmp_path / "r.html").write_text(csprun("report", folder, "--format", "html", "--table", "3").stdout + click)
    page = subprocess.run(
        [*command, "--dump-dom", (tmp_path / "r.html").as_uri()], capture_output=True, timeout=100
    ).stdout
    times = html.fromstring(page).xpath("//section[@id='table-3']//td[4]/text()")
    assert (times[:2], times[-2:]) == (["100.000", "99.000"], ["2.000", "T/O"])


@pytest.mark.slow
def test_report_imports_neither_the_engine_nor_numba(folder):
    command = [sys.executable, "-X", "importtime", "-m", "csprun", "report", folder, "--format", "html"]
    imported = {
        line.split("|")[-1].strip()
        for line in subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    }
    assert "csprun.report.plots" in imported
    assert not imported & {"numba", "llvmlite", "csprun.engine"}


@pytest.mark.parametrize(
    "meta", ["[]", "{", '{"format": "x"}', '{"format": 1, "files": {"a": 3}}', '{"format": 1, "campaigns": [1]}']
)
def test_damaged_metadata_is_a_clear_error(folder, meta):
    (folder / "meta.json").write_text(meta)
    done = csprun("report", folder)
    assert (done.returncode, "meta.json is damaged" in done.stderr) == (2, True)


def test_a_damaged_line_is_named_and_the_rest_is_shown(folder):
    (folder / "runs.jsonl").write_text('{"status": "SAT"}\n' + (folder / "runs.jsonl").read_text())
    assert "skipped 1 damaged line: 1." in csprun("report", folder).stdout


def test_the_csv_of_runs_starts_with_release_1s_columns(folder):
    assert invoke("report", folder, "--format", "csv").stdout.startswith(
        "instance,series,alg,search,status,nodes,solutions,proportion,parse_seconds,build_seconds,search_seconds,"
        "startup_seconds,cpu_seconds,wall_seconds,peak_mb,message,constraints,fallbacks,path,sha256,timeout,memory_mb,"
        "count,repeat,source,outside,cpu,worker,finished,"
    )


def test_each_latex_table_has_one_label(folder):
    report = build_report([read_results(folder)])
    labels = re.findall(r"\\caption.*\n\\label\{tab:csprun-(\w+)\}", drawn := latex.render(report))
    assert (labels, drawn.count(r"\label")) == ([table.key for table in report.tables if table.headers], len(labels))


@pytest.mark.parametrize("name", ["x.pdf", "x.XLSX", "x.json", "x.tex.gz"])
def test_an_extension_that_names_no_format_is_refused(folder, tmp_path, name):
    done = invoke("report", folder, "--output", tmp_path / name)
    assert (done.exit_code, "or give --format" in done.stderr, (tmp_path / name).exists()) == (2, True, False)
    assert invoke("report", folder, "--output", tmp_path / name, "--format", "csv").exit_code == 0


@pytest.mark.parametrize("name", ["x", "x.log", "x-0.1", "-"])
def test_other_names_get_text_and_a_dash_is_standard_output(folder, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    done = invoke("report", folder, "--output", name, "--table", "1")
    assert "Table 1. Mean" in (done.stdout if name == "-" else (tmp_path / name).read_text())
    assert not (tmp_path / "-").exists()


@pytest.mark.parametrize("output", ["out #1/r.html", "far/away/r.html", "-"])
def test_the_page_links_to_a_log_from_wherever_it_lies(tmp_path, monkeypatch, output):
    monkeypatch.chdir(tmp_path)
    stored(tmp_path / "out #1", [run("a", "ace", status="UNKNOWN", outside=True, log='logs/"a" 5%?.txt')])
    done = invoke("report", "out #1", "--format", "html", "--output", output)
    links = html.fromstring(done.stdout or (tmp_path / output).read_text()).xpath("//td/a/@href")
    targets = [unquote(urlsplit(urljoin((tmp_path / output).as_uri(), link)).path) for link in links]
    assert targets == [f'{tmp_path}/out #1/logs/"a" 5%?.txt'] * 2


def test_prose_wraps_at_words_on_a_terminal_only(tmp_path, monkeypatch):
    report = build_report(
        [stored(tmp_path, [run("a", "ct", status="CRASH", message="adaptive-ct fell " * 9)])], only=["1"]
    )
    monkeypatch.setenv("COLUMNS", "50")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: False)
    whole = text.render(report)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    broken = text.render(report)
    assert whole.splitlines()[0] == report.alerts[0]
    assert broken.split() == whole.split()
    assert max(map(len, broken.splitlines())) <= 50
