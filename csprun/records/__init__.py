"""What is run, what came of it, and the folder that keeps both. Nothing here imports NumPy."""
