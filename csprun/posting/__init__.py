"""From a model and options to the figures of a record."""
