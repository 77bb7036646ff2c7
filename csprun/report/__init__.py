"""Records to tables, plots and pages. Nothing here imports the engine.

`runs/` arranges the records by instance and column, and `speedups/` sets each column against its baseline.
`tables/` and `plots/` show those, `build.py` gathers them into a report, and `formats/` writes it.
"""
