"""The searches that `--search` names, a module each. They use only `csprun.heuristic`."""
