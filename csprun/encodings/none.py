"""`none`: the instance as it is."""

from csprun.encoding import Instance


def encode(instance: Instance) -> Instance:
    return instance
