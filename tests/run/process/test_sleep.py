from types import SimpleNamespace

import psutil
import pytest

from csprun.run.process import tree


@pytest.mark.parametrize(
    ("shows_sleep", "state", "cpu_seconds", "expected"),
    [
        (False, psutil.STATUS_RUNNING, 0.0001, True),
        (False, psutil.STATUS_RUNNING, 0.005, False),
        (False, psutil.STATUS_STOPPED, 0, False),
        (True, psutil.STATUS_RUNNING, 0, False),
        (True, psutil.STATUS_SLEEPING, 0, True),
    ],
)
def test_where_all_are_called_running_an_idle_one_is_asleep(monkeypatch, shows_sleep, state, cpu_seconds, expected):
    monkeypatch.setattr(tree, "_SHOWS_SLEEP", shows_sleep)
    assert tree._is_asleep(SimpleNamespace(status=lambda: state), cpu_seconds, 0.05) == expected
