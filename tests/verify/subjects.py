"""A subject of `verify` for a class that is in no file."""

from csprun.records.catalogue import find
from csprun.verify.propagators import PropagatorSubject


def subject_of(algorithm, consistency=None):
    class Given(PropagatorSubject):
        loaded = algorithm

    return Given(find("ct"), held_to=consistency)
