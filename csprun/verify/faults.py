"""How a check reports a fault, and how it marks the calls that may never return."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass

BREAKS_A_RULE = "it breaks a rule of the interface"
DIFFERS_COMPILED = "its compiled code does not do what its Python does"
Guard = Callable[[], AbstractContextManager[object]]
"""A context manager that wraps each run of the user's own code."""


@dataclass
class FaultError(Exception):
    kind: str
    detail: str
