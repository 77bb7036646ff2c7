import gzip
import subprocess

import pytest

from csprun.errors import UsageError
from csprun.run.peers.command import solver_from
from csprun.run.peers.solvers import Ace
from csprun.run.peers.transcript import Transcript
from tests.helpers import CASES, TINY, csprun, pigeons, records_in, table, write, xcsp3
from tests.run.solvers import solver


def installed(name):
    try:
        return solver_from(name).version()
    except UsageError as error:
        pytest.skip(str(error))


@pytest.mark.parametrize("name", ["ace", "choco", "cosoco"])
@pytest.mark.slow
def test_real_solvers_get_files_that_they_can_read(tmp_path, name):
    version = installed(name)
    write(tmp_path / "s" / "1 é.xml", (CASES / "global-xcsp2-weightedsum.xml").read_text().replace("V0", "_0"))
    write(tmp_path / "s" / "2.XML.gz", gzip.compress(pigeons(4).encode("utf-16")))
    assert csprun("bench", "s", "--solver", name, "--memory", "1G", cwd=tmp_path).returncode == 0
    assert [(run["status"], run["source"]) for run in records_in(tmp_path / "results" / "s")] == [
        ("SAT", version),
        ("UNSAT", version),
    ]


def test_the_official_checker_accepts_our_output(tmp_path):
    installed("ace")
    file = CASES / "syntax-array-cells-without-domain.xml"
    command = ["java", "-cp", Ace("ace").jar(), "org.xcsp.parser.callbacks.SolutionChecker", file, "-cm"]
    verdict = subprocess.run(command, input=csprun("solve", file).stdout, capture_output=True, text=True).stdout
    assert any(line.startswith("OK") for line in verdict.splitlines())


@pytest.mark.slow
def test_a_file_name_is_one_argument(tmp_path):
    name = "-a b; touch $(echo oops) '{}'.xml"
    write(tmp_path / "s" / name, TINY)
    option = solver(tmp_path, f"assert [os.path.basename(word) for word in sys.argv[1:]] == [{name!r}]; answer()")
    assert csprun("bench", "s", "--solver", option, cwd=tmp_path).returncode == 0
    assert (
        csprun(
            "bench", "s", "--solver", "shell=sh -c 'test -f {} && echo s UNSATISFIABLE'", "--out", "b", cwd=tmp_path
        ).returncode
        == 0
    )
    assert not list(tmp_path.glob("oops*"))


@pytest.mark.parametrize("option", ["nope", "x=./absent {}", "x=", "x='unclosed", "ct=true"])
@pytest.mark.slow
def test_a_bad_solver_is_reported_before_the_campaign(tmp_path, option):
    done = csprun("bench", write(tmp_path / "a.xml", TINY), "--alg", "ct", "--solver", option, cwd=tmp_path)
    assert done.returncode == 2
    assert not (tmp_path / "results").exists()


def test_a_missing_solver_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    with pytest.raises(UsageError, match="pip install pycsp3"):
        solver_from("ACE").version()


def test_a_transcript_is_bounded_and_blind_to_where_the_pipe_breaks(monkeypatch):
    monkeypatch.setattr("csprun.run.peers.transcript._MOST_VALUE_BYTES", 100)
    transcript = Transcript()
    for byte in b"v 1\n" * 500 + b"c " + b"s UNKNOWN " * 900 + b"\ns SATISFIABLE\r":
        transcript.receive_output(bytes([byte]))
    transcript.finish()
    assert (transcript.statuses, len(transcript.values)) == ({"SATISFIABLE"}, 100)


@pytest.mark.parametrize(
    ("answer", "code", "words"),
    [
        (
            "s SATISFIABLE\nv <instantiation type='solution'>\nv <list> x[] </list>\nv <values> 1x2 * </values>\nv </instantiation>",
            0,
            "OK",
        ),
        ("<instantiation><list>x[1] x[0]</list><values>1 1</values></instantiation>", 0, "OK"),
        (
            "v <instantiation><list>x[]</list><values>0x3</values></instantiation>\nv <instantiation><list>x[]</list><values>1x3</values></instantiation>",
            0,
            "OK",
        ),
        ("v 1 1 0", 0, "OK"),
        ("v 0 1 0", 1, "constraint pair (extension, line 4) is violated by x[0] = 0, x[1] = 1"),
        ("v 1 1", 1, "2 values for 3 variables"),
        ("v 1 * 0", 1, "x[1] has no value"),
        ("v <instantiation><list>x[] x[0]</list><values>1 1 1 0</values></instantiation>", 1, "two values"),
        ("v <instantiation><list>y</list><values>1</values></instantiation>", 1, "unknown variable 'y'"),
        ("s UNSATISFIABLE", 1, "UNSATISFIABLE"),
        ("", 1, "no solution"),
    ],
    ids=range(11),
)
@pytest.mark.slow
def test_check(tmp_path, answer, code, words):
    text = xcsp3('<array id="x" size="[3]">0 1</array>', table("x[0..1]", "(1,1)").replace(">", ' id="pair">', 1))
    done = csprun("check", write(tmp_path / "a.xml", text), write(tmp_path / "answer", answer))
    assert done.returncode == code
    assert words in done.stdout
