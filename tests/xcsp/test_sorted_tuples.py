"""The reader notes when tuples are sorted, so that building can take them as they are."""

import itertools

import pytest

from csprun.posting.relations import numbered
from csprun.xcsp import tuples
from csprun.xcsp.reader import read
from tests.helpers import table, write, xcsp3

SORTED = list(itertools.product(range(3), repeat=2))


@pytest.mark.parametrize("piece", [1, 12, 1000], ids=["a piece for each tuple", "three pieces", "one piece"])
@pytest.mark.parametrize("domain", [(0, 1, 2), (0, 1, 2, 7), (0, 1), (0, 2, 3), (-1, 1, 2), (1, 2, 3)])
@pytest.mark.parametrize(
    ("rows", "sorted_below"),
    [
        (SORTED, 3),
        (SORTED[3:] + SORTED[:3], None),
        (SORTED[:3] + SORTED[2:], None),
        ([(-1, 0), *SORTED], None),
    ],
    ids=["sorted", "rotated", "repeated", "negative"],
)
def test_a_table_is_the_same_however_it_is_written(tmp_path, monkeypatch, piece, domain, rows, sorted_below):
    monkeypatch.setattr(tuples, "_PIECE", piece)
    variables = f'<array id="x" size="[2]">{" ".join(map(str, domain))}</array>'
    instance = read(write(tmp_path / "a.xml", xcsp3(variables, table("x[]", "".join(map(str, rows))))))
    relation = instance.constraints[0].relation
    assert relation.sorted_below == sorted_below
    valid = sorted({row for row in rows if set(row) <= set(domain)})
    assert numbered(relation, (0, 1), instance.domains).tuples.tolist() == [
        list(map(domain.index, row)) for row in valid
    ]
