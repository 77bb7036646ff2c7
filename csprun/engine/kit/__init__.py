"""The parts that searches share. `csprun.heuristic` exports them."""
