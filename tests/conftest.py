import gc
import importlib
import os
import pkgutil

import pytest
from hypothesis import HealthCheck, settings

import csprun
from csprun.engine.propagator import Propagator
from csprun.native import Runnable, mode, routines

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
        found = {}
        for module in pkgutil.walk_packages(csprun.__path__, "csprun."):
            if module.name.split(".")[1] in ("engine", "algorithms", "searches", "posting", "xcsp"):
                for name, value in vars(importlib.import_module(module.name)).items():
                    if getattr(value, "__module__", None) == module.name and is_entry_point(value):
                        found[routines.routine_named(module.name, name)] = None
        routines.machine_code(list(found))


def is_entry_point(value):
    if isinstance(value, type) and issubclass(value, Propagator):
        return value.propagate is not Propagator.propagate and value.__name__ != "Blocks"
    return hasattr(value, "kernel") or (isinstance(value, type) and issubclass(value, Runnable))
