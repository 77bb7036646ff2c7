"""A campaign: which runs to make, and making those that the results folder lacks."""
