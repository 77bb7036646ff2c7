"""A column against its baseline, for `bench`, `compare` and `--against` alike.

`timing.py` measures one run, `instance.py` one instance, and `verdict.py` a set of instances.
"""
