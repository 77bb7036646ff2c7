"""The results of `csprun compare`, in which algorithms take turns on one tree."""
