"""The current records, arranged by instance and column and checked against each other."""
