import pytest

from csprun.errors import UsageError
from csprun.records.catalogue import find, listed, swept
from tests.helpers import write


@pytest.mark.parametrize(
    ("word", "columns"),
    [
        ("CT", {"ct": {}}),
        ("Old=ct:a=-4:b=true", {"Old": {"a": -4, "b": True}}),
        ("ct:b=1:a=4/8", {"ct:b=1:a=4": {"a": 4, "b": 1}, "ct:b=1:a=8": {"a": 8, "b": 1}}),
        ("n=ct:b=1:a=4/8", {"n:a=4": {"a": 4, "b": 1}, "n:a=8": {"a": 8, "b": 1}}),
        ("x=y:k=1.py", {"x=y:k=1.py": {}}),
        ("x=y:k=1.py:a=2", {"x=y:k=1.py:a=2": {"a": 2}}),
        ("n=x=y:k=1.py", {"n": {}}),
    ],
)
def test_names_parameters_and_sweeps(tmp_path, monkeypatch, word, columns):
    monkeypatch.chdir(write(tmp_path / "x=y:k=1.py", "").parent)
    assert {each.column: dict(each.parameters) for each in swept(word)} == columns


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("ct:a=x", "takes a number"),
        ("ct:a=", "takes a"),
        ("ct:a=1e999", "takes a"),
        ("ct:a=1:a=2", "twice"),
        ("ct:a=1/2", "sweep"),
    ],
)
def test_bad_parameters(word, cause):
    with pytest.raises(UsageError, match=cause):
        find(word)


def test_a_comma_in_the_path_of_a_file_divides_no_list(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("ideas, 2026/a,b.py", "mine.py"):
        write(tmp_path / name, "")
    names = ["ct", "old=mine.py", "ideas, 2026/a,b.py", "new=ideas, 2026/a,b.py:k=1/2", "str2"]
    assert listed(",".join(names[:4]), " str2,") == names


@pytest.mark.parametrize("wide", ["mine.py", "helper.py"])
def test_a_file_in_utf16_is_refused_as_such(tmp_path, wide):
    write(tmp_path / "mine.py", "import helper")
    write(tmp_path / wide, "x = 1".encode("utf-16"))
    with pytest.raises(UsageError, match=f"{wide} has .* UTF-16"):
        find(str(tmp_path / "mine.py"))
