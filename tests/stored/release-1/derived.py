"""A user's file that builds on a built-in algorithm, as release 1's own modules showed how to. Never edit it."""

from csprun.propagators.str2 import Str2


class Derived(Str2):
    pass
