"""An instance from NumPy arrays, without a file."""

from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from csprun.errors import InputError
from csprun.model.instance import Instance
from csprun.model.tables import Tables, extensions, ranges_of


def from_arrays(
    domains: Sequence[int | ArrayLike] | Mapping[str, int | ArrayLike],
    supports: Tables = (),
    conflicts: Tables = (),
    *,
    name: str = "instance",
) -> Instance:
    """Build an instance of tables.

    A domain is its values, or a number `n` for 0 to `n` - 1. A list of domains names its variables `x[0]`, `x[1]`
    and so on. A table is a scope, of names or positions, and an array with a row for each tuple; in a masked
    array, a masked cell is a star. Raises `InputError` if they do not fit together.
    """
    instance = Instance(name)
    if not isinstance(domains, Mapping):
        instance.arrays["x"] = (len(domains),)
        domains = {f"x[{k}]": domain for k, domain in enumerate(domains)}
    if not domains:
        raise InputError("the instance has no variables")
    for variable, domain in domains.items():
        instance.declare(str(variable), instance.domain_from(ranges_of(domain, variable), str(variable)))
    instance.constraints += extensions("supports", supports, instance.variables)
    instance.constraints += extensions("conflicts", conflicts, instance.variables)
    return instance
