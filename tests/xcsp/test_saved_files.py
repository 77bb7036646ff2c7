"""Files as people save them, and files that are damaged or too large."""

import codecs
import gzip
import os
import re
from random import Random

import pytest

from csprun.errors import InputError, UnsupportedError
from csprun.model import limits
from csprun.records.catalogue import find
from csprun.records.options import Options
from csprun.solver.attempt import Attempt
from csprun.xcsp.reader import read
from tests.helpers import CASES, TINY, csprun, figures, table, write, xcsp3

NOTED = TINY.replace("<extension>", '<!-- café --><extension note="déjà vu">')


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{NOTED}'


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + declared("UTF-8").encode(),
        codecs.BOM_UTF8 + ("\n  " + declared("ISO-8859-1")).encode(),
        declared("UTF-8").encode("utf-16"),
        codecs.BOM_UTF16_BE + ("\r\n" + declared("UTF-16")).encode("utf-16-be"),
        declared("UTF-16").encode("utf-16-le"),
        declared("UTF-16").encode(),
        declared("UTF-32").encode("utf-32"),
        declared("windows-1252").encode("cp1252"),
        NOTED.encode("latin-1"),
        NOTED.replace("\n", "\r\n").encode(),
        gzip.compress(NOTED.encode("utf-16")),
        NOTED.replace("(2,3)", "(<!-- (3,3) -->2<![CDATA[,]]>\t&#51;<?skip?> )").encode(),
        NOTED.replace("<instance ", '<instance xmlns="urn:xcsp" ').encode(),
        ('<!DOCTYPE instance SYSTEM "absent.dtd">' + NOTED).encode(),
    ],
    ids=range(14),
)
def test_the_same_result_as_the_clean_file(tmp_path, data):
    assert figures(write(tmp_path / "a b" / "é.Xml", data))["solutions"] == 2


def test_a_text_node_past_ten_megabytes(tmp_path):
    text = xcsp3('<array id="x" size="[2]">0..2</array>', table("x[]", "(0,1)(1,1) " * 1_100_000 + "(2,2)"))
    assert figures(write(tmp_path / "a.xml", text))["solutions"] == 3


def test_lines_are_right_after_a_blanked_declaration_and_far_down(tmp_path):
    text = '\n\n<?xml\nversion="1.0"?>' + xcsp3('<var id="a">0</var>', "\n" * 70_000 + table("z", "0"))
    with pytest.raises(InputError, match=":70007: unknown variable"):
        read(write(tmp_path / "a.xml", text))


@pytest.mark.parametrize(
    ("variables", "constraints", "words"),
    [
        ('<array id="x" size="[100000][100000]">0 1</array>', "", "limit of 2,000,000 variables"),
        ('<array id="x" size="[1000]">1..9000000</array>', "", "limit of 100,000,000 values"),
        ('<var id="x">0..99999999999999999999</var>', "", "the limit is 10,000,000"),
        ('<var id="x">99999999999999999999</var>', "", "not fit in 64 bits"),
        ('<var id="x">0</var>', "<block>" * 300 + "</block>" * 300, "nested deeper"),
        ('<var id="x">0</var>', f"<intension>{'not(' * 20_000}x{')' * 20_000}</intension>", "nested deeper"),
        (
            '<var id="x">0</var>',
            "<instantiation><list>x</list><values>0x999999999999</values></instantiation>",
            "limit",
        ),
        ('<var id="x">2 9</var>', "<intension>gt(pow(x,pow(x,pow(x,x))),0)</intension>", "4096 bits"),
        ('<var id="x">0</var>', "<intension>__import__(os)</intension>", "operator '__import__'"),
    ],
    ids=range(9),
)
def test_limits(tmp_path, variables, constraints, words):
    with pytest.raises(InputError, match=words) as caught:
        figures(write(tmp_path / "a.xml", xcsp3(variables, constraints)))
    assert isinstance(caught.value, UnsupportedError) == ("the limit is" not in words)


def test_the_size_limit_is_on_the_decompressed_text(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1 << 20)
    with pytest.raises(UnsupportedError, match="limit of 1 MB"):
        read(write(tmp_path / "a.xml", gzip.compress(TINY.replace("(2,3)", " " * (2 << 20)).encode())))


def test_deep_expressions_need_no_recursion(tmp_path):
    text = xcsp3('<var id="x">0..9</var>', f"<intension>eq({'add(1,' * 5000}x{')' * 5000},5007)</intension>")
    assert figures(write(tmp_path / "a.xml", text))["solution"] == {"x": 7}


@pytest.mark.parametrize(
    "doctype",
    ['<!DOCTYPE instance [<!ENTITY e "(3,3)">]>', '<!DOCTYPE instance SYSTEM "secret.dtd">'],
    ids=["internal", "external"],
)
@pytest.mark.parametrize("place", ["(2,3)", "<extension>", "</constraints>", "<list>"])
def test_no_entity_is_resolved_or_passed_over(tmp_path, doctype, place):
    write(tmp_path / "secret.dtd", '<!ENTITY e "(3,3)">')
    with pytest.raises(InputError, match=r"entity|Entity|&e;"):
        read(write(tmp_path / "a.xml", doctype + TINY.replace(place, "&e;" + place)))


def mutated(draw, text):
    tokens = re.findall(r"\w+|\s+|.", text)
    words = [k for k, token in enumerate(tokens) if not token.isspace() and token not in '<>/="']
    for k in draw.sample(words, draw.randint(1, 2)):
        odd = [
            "",
            "-",
            "0",
            "*",
            "%9",
            "..",
            "[",
            "[]",
            "(",
            ")",
            ",",
            "|",
            "é",
            " ",
            "9" * 30,
            "-1",
            "x",
            "set()",
            "{",
        ]
        tokens[k] = draw.choice([tokens[draw.choice(words)], draw.choice(odd), tokens[k] + draw.choice(odd)])
    return "".join(tokens)


class EnoughError(Exception):
    pass


def give_up(found):
    if (found.nodes or 0) > 10_000:
        raise EnoughError


@pytest.mark.parametrize("kind", ["global", "intension", "syntax", "table"])
@pytest.mark.slow
def test_damaged_files_are_answered_or_refused_cleanly(tmp_path, kind):
    draw, path, answered = Random(kind), tmp_path / "a.xml", 0
    for source in sorted(CASES.glob(f"{kind}-*.xml")):
        text = source.read_text().rstrip()
        for _ in range(5):
            with pytest.raises(InputError):
                read(write(path, text[: draw.randrange(len(text))]))
        for _ in range(int(os.environ.get("CSPRUN_TEST_SEEDS", "60"))):
            attempt = Attempt(Options(find("adaptive-ct")), give_up)
            try:
                attempt.run(str(write(path, mutated(draw, text))))
            except InputError as error:
                assert error.line and "\n" not in str(error)
            except EnoughError:
                continue
            else:
                attempt.check()
                assert attempt.figures.status in ("SAT", "UNSAT")
                answered += 1
    assert answered


def test_info(tmp_path):
    parity = table("x[]", "(0,0,0)(0,1,1)(1,0,1)(1,1,0)(1,1,0)(7,7,7)") + "<allDifferent>x[0] x[1]</allDifferent>"
    done = csprun("info", write(tmp_path / "a.xml", xcsp3('<array id="x" size="[3]">0 1</array>', parity)))
    lines = {line[:14].strip(): line[14:] for line in done.stdout.splitlines()}
    assert (lines["variables"], lines["kinds"]) == ("3", "1 supports, 1 allDifferent")
    assert lines["tightness"].startswith("50.00 percent")
    assert lines["diagrams"].startswith("5 nodes and 8 arcs for 12 cells")
    assert csprun("info", CASES / "error-truncated.xml").returncode == 2
