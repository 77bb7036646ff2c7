"""A file of either format to an instance."""

import os
from pathlib import Path

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model.instance import Instance
from csprun.xcsp.document import events
from csprun.xcsp.names import instance_name
from csprun.xcsp.source import damage_in
from csprun.xcsp.v2.outline import Version2
from csprun.xcsp.v3.outline import Version3


def read(path: str | os.PathLike[str]) -> Instance:
    """Read an XCSP 2.0, 2.1 or XCSP3 file, plain or compressed.

    Raises `InputError` for a broken file, and its subclass `UnsupportedError` for one that is out of scope.
    """
    instance = Instance(instance_name(Path(path)), os.fspath(path))
    stream = events(Path(path))
    try:
        _, root = next(stream)
        line, version = root.sourceline, root.get("format", "XCSP 2").strip()
        if root.tag != "instance":
            raise InputError(f"the root element is {quoted(root.tag)}, so this is not an XCSP instance", line)
        if version != "XCSP3" and not version.startswith("XCSP 2"):
            raise UnsupportedError(f"the format {quoted(version)} is not supported", line)
        instance.format = version
        (Version3 if version == "XCSP3" else Version2)(stream, instance).read(root)
        for _ in stream:  # report XML errors after the last element too
            pass
        if not instance.names:
            raise InputError("the instance has no variables", line)
    except InputError as error:
        # Damaged data can look like any other fault, or like a constraint that is not supported.
        cause = damage_in(Path(path)) or error
        cause.path = instance.path
        raise cause from None
    return instance
