"""Propagators for what does not go to the chosen algorithm: other constraints, and tables too large for it.

Each is monotone and blind to the order inside a domain, so every table algorithm walks the same tree with them.
"""
