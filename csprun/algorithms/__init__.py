"""The algorithms for table constraints, one module each, written against `csprun.propagator` alone."""
