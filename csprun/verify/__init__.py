"""The harness that tests any propagator, search or encoding against brute force."""
