"""All use of Numba: how fields, arrays and methods become LLVM, and LLVM becomes object code.

`emit` is the interface. Import it only in the fork that `routines` makes for it: it changes Numba's global settings.
"""
