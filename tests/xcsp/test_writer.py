import itertools
from random import Random

import numpy as np
import pytest

import csprun
from csprun.model.checker import cost_of, fault_in
from csprun.xcsp import writer
from csprun.xcsp.source import compression_of
from tests.helpers import CASES, figures, write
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
