"""Numba's internals, all of them: how fields, arrays and methods become LLVM, and LLVM becomes object code.

`emit` is the way in. Import it only in the fork that `routines` makes for it: it changes Numba's global settings.
"""
