"""XCSP3 to the model."""
