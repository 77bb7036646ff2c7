"""A table as propagators get it, and the structures that they build from it."""
