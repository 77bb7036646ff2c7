"""Annotated Python classes and functions that run as machine code, or uncompiled with every index checked.

Only `compiler`, which runs in a short-lived process, imports Numba.
"""

from csprun.native.bits import bit, bit_count, highest_bit, lowest_bit, ones, shifted_left, word_count
from csprun.native.fields import Bytes, Counter, Floats, IntGrid, Ints, LongGrid, Longs, Reversible
from csprun.native.kernel import kernel
from csprun.native.mode import is_counting
from csprun.native.objects import Compiled, Runnable, outlined
from csprun.native.primitives import address_of, require, write_at

__all__ = [
    "Bytes",
    "Compiled",
    "Counter",
    "Floats",
    "IntGrid",
    "Ints",
    "LongGrid",
    "Longs",
    "Reversible",
    "Runnable",
    "address_of",
    "bit",
    "bit_count",
    "highest_bit",
    "is_counting",
    "kernel",
    "lowest_bit",
    "ones",
    "outlined",
    "require",
    "shifted_left",
    "word_count",
    "write_at",
]
