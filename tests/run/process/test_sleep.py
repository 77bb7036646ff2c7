import os
import signal
import subprocess
import sys

import pytest

from csprun.run.process import reading, tree


@pytest.mark.parametrize(
    ("shows_sleep", "state", "cpu_seconds", "expected"),
    [
        (False, reading.RUNNING, 0.0001, True),
        (False, reading.RUNNING, 0.005, False),
        (False, reading.OTHER, 0, False),
        (True, reading.RUNNING, 0, False),
        (True, reading.ASLEEP, 0, True),
    ],
)
def test_where_all_are_called_running_an_idle_one_is_asleep(monkeypatch, shows_sleep, state, cpu_seconds, expected):
    monkeypatch.setattr(tree, "_SHOWS_SLEEP", shows_sleep)
    assert tree._is_asleep(state, cpu_seconds, 0.05) == expected


@pytest.mark.skipif(not reading.IS_LINUX, reason="it reads /proc")
def test_proc_and_psutil_say_the_same_of_a_process(tmp_path):
    (program := tmp_path / "a) (b c").symlink_to(sys.executable)
    busy = "import os, time\nos.fork()\nwhile time.process_time() < 0.05: pass\nos.wait()\nos.kill(os.getpid(), 19)"
    with subprocess.Popen([program, "-S", "-c", busy], stderr=subprocess.DEVNULL) as child:
        os.waitpid(child.pid, os.WUNTRACED)
        ours, theirs = reading._from_proc(child.pid), reading._from_psutil(child.pid)
        child.send_signal(signal.SIGKILL)
    assert ours == theirs._replace(started=ours.started)
    assert (ours.name, ours.state) == ("a) (b c", reading.OTHER)
    assert min(ours.own_seconds, ours.children_seconds, ours.resident_bytes) > 0
    assert reading.reading_of(child.pid) is None
