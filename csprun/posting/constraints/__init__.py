"""Propagators for constraints that are not tables, and for tables too large for the chosen algorithm.

Each is monotone and ignores the order of values inside a domain, so every table algorithm explores the same tree.
"""
