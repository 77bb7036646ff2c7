"""The table that papers print: a row for each series, and a column for each algorithm."""
