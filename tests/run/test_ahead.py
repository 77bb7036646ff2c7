import pytest

from csprun.records.catalogue import find
from csprun.run import ahead


@pytest.mark.parametrize("can_shuffle", [False, True])
def test_code_that_shuffles_lanes_is_compiled_only_for_a_cpu_that_can(monkeypatch, can_shuffle):
    monkeypatch.setattr(ahead, "shuffles_lanes", lambda: can_shuffle)
    names = {routine.name for routine in ahead.routines_for([find("adaptive-ct")])}
    assert "WordCodes" in names
    assert ("ShuffledWordCodes" in names) == ("PackedLanes" in names) == can_shuffle
