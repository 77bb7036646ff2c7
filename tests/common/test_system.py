import os
import resource
import sys

import pytest

import csprun as api
from csprun.common.system import lack_of_address_space
from csprun.engine import trail
from tests.helpers import TINY, csprun, write


def test_windows_gets_one_line(tmp_path, monkeypatch):
    lacks = "import os, signal, sys\ndel os.fork, os.uname, signal.SIGHUP\nsys.modules['resource'] = None"
    write(tmp_path / "sitecustomize.py", lacks)
    done = csprun("--version", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    [line] = done.stderr.splitlines()
    assert (done.returncode, "Windows is not supported" in line, "WSL" in line) == (2, True, True)
    monkeypatch.delattr(os, "fork")
    with pytest.raises(api.UsageError, match="WSL"):
        api.solve(TINY)


@pytest.mark.skipif(sys.platform != "linux", reason="macOS ignores ulimit -v")
def test_too_little_address_space_is_blamed_on_ulimit(tmp_path):
    limit = (200_000 << 10,) * 2
    file = write(tmp_path / "a.xml", TINY)
    done = csprun("solve", file, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, limit))
    assert (done.returncode, "`ulimit -v` allows only 195 MB" in done.stderr) == (2, True)


def test_other_errors_are_not(monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (200 << 20, 200 << 20))
    assert lack_of_address_space(MemoryError())
    assert not lack_of_address_space(FileNotFoundError(2, "No such file"))
    assert not lack_of_address_space(ModuleNotFoundError("dask"))
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)
    assert not lack_of_address_space(MemoryError())


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_the_trail_leaves_most_of_a_limit_to_the_rest(monkeypatch, kind):
    limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") * 11 // 20
    monkeypatch.setattr(resource, "getrlimit", lambda asked: (limit if asked == kind else resource.RLIM_INFINITY,) * 2)
    made = trail.Trail()
    assert limit // 5 < made.log.nbytes + made.store.nbytes <= limit // 4
