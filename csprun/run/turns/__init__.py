"""A comparison: several columns take turns, so that the machine's load affects all alike.

Each column is in a supervised process of its own, and all are on one core. docs/measuring.md explains the method.
"""
