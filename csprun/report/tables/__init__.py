"""The tables of a report. `index.py` says which module draws each."""
