"""Turns the constraints of an instance into propagators."""
