"""Numba's internals, all of them."""
