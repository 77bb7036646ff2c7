"""Calls an encoding, and checks that it kept the rules."""

from csprun.errors import InputError, PluginError, UnsupportedError
from csprun.model.instance import Instance
from csprun.native.diagnosis import described, place_of
from csprun.records.catalogue import Plugin
from csprun.solver.plugins import arguments_of, load


def encoded(instance: Instance, encoding: Plugin, *, wraps: bool = False) -> Instance:
    """The encoding gets a copy, since solutions are checked against the original."""
    encode = load(encoding, wraps=wraps)
    try:
        result = encode(instance.replace(), **arguments_of(encoding, encode))
    except UnsupportedError as error:
        raise UnsupportedError(f"the encoding {encoding.name} refuses it: {error.cause}", path=instance.path) from None
    except (InputError, SystemExit) as error:  # the file itself was read without fault
        raise PluginError(f"the encoding {encoding.name} is at fault: {described(error)}") from None
    fault = f"the encoding {encoding.name} is at fault: {place_of(encode)}: it must return"
    if not isinstance(result, Instance):
        raise PluginError(f"{fault} an Instance, as instance.replace(...) does, and not {type(result).__name__}")
    if len(result.domains) < len(instance.domains) or result.objective is not instance.objective:
        raise PluginError(f"{fault} an instance with the same variables and objective, as instance.replace(...) does")
    return result
