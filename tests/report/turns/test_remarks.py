import pytest

from tests.report.examples import table_for, texts
from tests.report.turns.examples import in_turns


@pytest.mark.parametrize(
    ("fallbacks", "remark"), [([3, 3], "other constraints"), ([0, 3], "different propagators"), ([0, 0], "")]
)
def test_fallbacks_get_a_remark_even_without_a_profile(tmp_path, fallbacks, remark):
    runs = in_turns("a", 2, 1, each={"fallbacks": fallbacks}) + in_turns("b", 0.001, 0.002)
    assert [row[-1] for row in texts(table_for(tmp_path, runs, "turns"))] == [remark, "too short"]
