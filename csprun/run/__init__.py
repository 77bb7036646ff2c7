"""One run in a process of its own, under a time limit and a memory cap."""
