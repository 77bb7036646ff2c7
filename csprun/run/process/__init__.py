"""A process tree under a time limit and a memory cap, whatever it runs."""
