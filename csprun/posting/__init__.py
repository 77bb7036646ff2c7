"""The constraints of an instance to propagators."""
