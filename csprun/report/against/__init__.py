"""New results against old ones: the report of `--against`."""
