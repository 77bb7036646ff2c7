"""From an instance and options to an answer, in this process. `solver.py` builds the solver."""
