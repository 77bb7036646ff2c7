"""The former name of `csprun.algorithms`. A user's copy of a built-in algorithm may import its siblings by it."""

from csprun import algorithms

__path__ = algorithms.__path__
