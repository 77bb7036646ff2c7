"""XCSP 2.0 and 2.1 to the model."""
