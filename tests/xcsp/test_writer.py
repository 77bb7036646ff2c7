import itertools
import lzma
from random import Random

import numpy as np
import pytest

import csprun
from csprun.model.checker import cost_of, fault_in
from csprun.xcsp import writer
from csprun.xcsp.source import compression_of
from tests.helpers import CASES, figures, write, xcsp3
from tests.posting.core_models import KINDS, CoreModel
from tests.posting.models import Model
from tests.posting.test_cases import ANSWERED, OPTIMISED, ROWS
from tests.posting.test_random_models import SEEDS


def copy_of(instance, path):
    csprun.write(instance, path)
    return csprun.read(path)


def solutions_of(instance):
    rows = itertools.product(*(domain.tolist() for domain in instance.domains))
    named = map(instance.named, map(list, rows))
    return [(values, cost_of(instance, values)) for values in named if fault_in(instance, values) is None]


@pytest.mark.parametrize("name", [*ANSWERED, *OPTIMISED])
def test_a_written_case_has_the_same_answer_and_tree(name, tmp_path):
    instance = csprun.read(CASES / name)
    if instance.symbolic:
        with pytest.raises(csprun.UnsupportedError, match=instance.names[min(instance.symbolic)]):
            csprun.write(instance, tmp_path / "a.xml")
        assert list(tmp_path.iterdir()) == []
        return
    copy = copy_of(instance, tmp_path / "a.xml")
    before, after = (figures(each, count=name in ANSWERED) for each in (instance, copy))
    assert after["status"] == ROWS[name]["status"]
    for key in ("solutions", "objective", "nodes", "solution"):
        assert after[key] == before[key]


@pytest.mark.parametrize("kind", [None, *KINDS])
def test_a_written_random_model_has_the_same_solutions_and_costs(kind, tmp_path):
    for seed in range(SEEDS // 15):
        model = CoreModel(Random(seed), [kind], seed % 2 == 1) if kind else Model(Random(seed), both=False)
        instance = csprun.read(write(tmp_path / "a.xml", model.xcsp3()))
        assert solutions_of(copy_of(instance, tmp_path / "b.xml")) == solutions_of(instance), model.xcsp3()


@pytest.mark.parametrize(
    ("suffix", "compression"), [("", None), (".gz", "gzip"), (".BZ2", "bzip2"), (".xz", "xz"), (".lzma", "lzma")]
)
def test_stars_conflicts_and_compression(tmp_path, suffix, compression):
    starred = np.ma.masked_equal([[-128, 9], [2**40, 1]], 9)
    conflicts = [(("b", "c"), np.ma.masked_equal([[9, 1], [2, 0]], 9)), (("a", "c"), []), (("c",), [])]
    instance = csprun.from_arrays({"a": [-128, 5, 2**40], "b": 3, "c": 2}, [(("a", "b"), starred)], conflicts)
    copy = copy_of(instance, path := tmp_path / "new" / f"a.xml{suffix}")
    assert [tuple(values.values()) for values, _ in solutions_of(copy)] == [(-128, 0, 0), (-128, 1, 0), (2**40, 1, 0)]
    assert compression_of(path.read_bytes()) == compression


def test_names_that_xcsp3_lacks_are_replaced_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="'a <b>' is not a name"):
        assert copy_of(csprun.from_arrays({"c": 2, "a <b>": 3}), tmp_path / "a.xml").names == ["v0", "v1"]


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def until_the_disk_is_full(_):
        yield b"<instance"
        raise OSError(28, "No space left on device")

    instance, path = csprun.from_arrays([2]), write(tmp_path / "a.xml", "old")
    monkeypatch.setattr(writer, "xcsp3_chunks", until_the_disk_is_full)
    for place, words in [(path, "No space"), (tmp_path, "not an ordinary file"), (tmp_path / "a.tar.gz", ".xml")]:
        with pytest.raises(csprun.UsageError, match=words):
            csprun.write(instance, place)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_tuples_are_written_in_order_and_once_each(tmp_path):
    rows = np.ma.masked_equal([[9, 0], [1, 9], [1, 127], [-127, 1], [1, 0]] * 2, 9)
    copy_of(csprun.from_arrays([2, 2], conflicts=[((0, 1), rows)]), tmp_path / "a.xml")
    assert "<conflicts> (-127,1)(1,0)(1,127)(1,*)(*,0) </conflicts>" in (tmp_path / "a.xml").read_text()


LETTERS = "".join(f'<var id="{name}">0..2</var>' for name in "abcdef")
MATRICES = [
    "<element> <matrix> (1,2,0)(0,2,1) </matrix> <index> a b </index> <value> c </value> </element>",
    '<element> <matrix startRowIndex="1" startColIndex="-1"> (a,b)(c,d) </matrix> <index> add(e,1) neg(f) </index> <condition> (lt,2) </condition> </element>',
    "<allDifferent> <matrix> (a,b,c)(d,e,f) </matrix> <except> 0 </except> </allDifferent>",
    "<lex> <matrix> (a,b,c)(d,e,f) </matrix> <operator> le </operator> </lex>",
]
DIAGRAM = "<mdd> <list> a b </list> <transitions> (q0,0,q1)(q0,1,q2)(q1,2,q3)(q2,0,q3) </transitions> </mdd>"


@pytest.mark.parametrize("element", [*MATRICES, DIAGRAM])
def test_a_matrix_stays_a_matrix_and_a_diagram_a_diagram(tmp_path, element):
    csprun.write(csprun.read(write(tmp_path / "a.xml", xcsp3(LETTERS, element * 2))), tmp_path / "b.xml")
    assert f"<constraints>\n    {element}\n    {element}\n  </constraints>" in (tmp_path / "b.xml").read_text()


@pytest.mark.parametrize(
    "matrix",
    [
        "y[0..2][1..2]",
        "y[0..2][1]",
        "y[1][0..2]",
        "z[0..1][1][0..1]",
        "(y[0][0],y[1][0])(y[0][1],y[1][1])",
        "(y[0][0],y[1][0])",
    ],
)
def test_a_block_of_an_array_stays_one(tmp_path, matrix):
    arrays = '<array id="y" size="[3][3]">0 1</array><array id="z" size="[2][2][2]">0 1</array>'
    element = f"<lex> <matrix> {matrix} </matrix> <operator> le </operator> </lex>"
    csprun.write(csprun.read(write(tmp_path / "a.xml", xcsp3(arrays, element))), tmp_path / "b.xml")
    assert element in (tmp_path / "b.xml").read_text()


@pytest.mark.parametrize(
    "element", [DIAGRAM, '<extension type="hybrid-1"> <list> a b </list> <supports> (≠1,2) </supports> </extension>']
)
def test_a_group_writes_what_it_shares_once(tmp_path, element):
    group = f"<group> {element.replace(' a b ', ' %... ')}\n      <args> a b </args>\n      <args> c d </args>\n    </group>"
    csprun.write(csprun.read(write(tmp_path / "a.xml", xcsp3(LETTERS, group))), tmp_path / "b.xml")
    assert group in (tmp_path / "b.xml").read_text()


@pytest.mark.parametrize("element", MATRICES[1:])
def test_what_is_left_of_a_matrix_is_written_as_it_is(tmp_path, element):
    whole = csprun.read(write(tmp_path / "a.xml", xcsp3(LETTERS, element)))
    for other in whole.others[0], whole.others[-1]:
        instance = whole.replace(without=[other])
        assert solutions_of(copy_of(instance, tmp_path / "b.xml")) == solutions_of(instance)


@pytest.mark.parametrize(
    "goal",
    [
        "<minimize> sub(a,b) </minimize>",
        '<maximize type="sum"> <list> a b add(c,d) </list> <coeffs> 2 -3 1 </coeffs> </maximize>',
        '<minimize type="maximum"> <list> a mul(sub(2,b),c) mul(2,d,e) </list> </minimize>',
    ],
)
def test_an_objective_keeps_its_form(tmp_path, goal):
    text = (
        xcsp3(LETTERS).replace('"CSP"', '"COP"').replace("</instance>", f"<objectives>{goal}</objectives></instance>")
    )
    csprun.write(csprun.read(write(tmp_path / "a.xml", text)), tmp_path / "b.xml")
    assert goal in (tmp_path / "b.xml").read_text()


def test_the_domains_of_an_array_cost_in_proportion(tmp_path, monkeypatch):
    looks = []
    monkeypatch.setattr(writer, "id", lambda each: looks.append(0) or id(each), raising=False)
    instance = csprun.from_arrays([[0, k % 100 + 1] for k in range(200)])
    assert list(map(list, copy_of(instance, tmp_path / "a.xml").domains)) == list(map(list, instance.domains))
    assert len(looks) <= 400


@pytest.mark.parametrize("settings", [{"dict_size": 4096}, {"dict_size": 5000}, {"lc": 0, "pb": 0}])
def test_lzma_is_read_whatever_its_settings(tmp_path, settings):
    packed = lzma.compress(
        text := xcsp3(LETTERS).encode(), lzma.FORMAT_ALONE, filters=[{"id": lzma.FILTER_LZMA1} | settings]
    )
    assert csprun.read(write(tmp_path / "a", packed)).names == list("abcdef")
    assert compression_of(b"\x5d\0\x10\0\0" + len(text).to_bytes(8, "little") + b"\0") == "lzma"
