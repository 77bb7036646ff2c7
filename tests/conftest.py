import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from csprun.native import mode, routines
from csprun.run.ahead import routines_for

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)  # as the program does
settings.register_profile("suite", deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
settings.load_profile("suite")


@pytest.fixture(params=[False, True], ids=["plain", "compiled"])
def compiled(request):
    with mode.running(compiled=request.param):
        yield request.param


def pytest_sessionstart(session):
    """Compile in one go before the workers start; left to the tests, each would compile everything, piece by piece."""
    if session.config.getoption("numprocesses", None):
        routines.machine_code(routines_for([]))
