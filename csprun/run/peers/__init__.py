"""Other people's solvers: how to start them, and how to read what they print."""
