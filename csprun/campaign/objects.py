"""Lets a campaign run on `Instance` objects, which have no file to give them a name and a hash."""

import hashlib
import io
import pickle
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from csprun.model.instance import Instance
from csprun.records.folder import INSTANCES
from csprun.run.job import InstanceFile
from csprun.xcsp.writer import save, xcsp3_chunks

_SERIES = "python"
"""For an instance that was not read from a file."""


def content_hash_of(instance: Instance) -> str:
    """The same in every process, which the bytes of a plain pickle are not."""
    arrays: dict[int, tuple[int, str, tuple[int, ...], bytes]] = {}

    def summary(array: np.typing.NDArray[Any]) -> tuple[Any, ...]:
        if id(array) not in arrays:
            digest = hashlib.sha256(np.ascontiguousarray(array).data).digest()
            arrays[id(array)] = len(arrays), array.dtype.str, array.shape, digest
        return tuple, (arrays[id(array)],)

    pickler = pickle.Pickler(stream := io.BytesIO(), protocol=5)
    pickler.fast = True  # otherwise the bytes depend on which equal strings happen to be one object
    pickler.dispatch_table = {np.ndarray: summary}
    variables = instance.names, instance.domains, instance.symbols, sorted(instance.symbolic)
    pickler.dump((variables, instance.constraints, instance.objective))
    return hashlib.sha256(stream.getbuffer()).hexdigest()


def files_for(instances: Sequence[Instance], beside: Sequence[InstanceFile], scratch: Path) -> list[InstanceFile]:
    """An instance that has no name of its own, or shares it with another, gets the start of its hash as well."""
    found: dict[object, InstanceFile] = {}
    for number, instance in enumerate(instances):
        file = InstanceFile.pickled(instance, scratch / f"{number}.pickle")
        file = replace(file, series=file.series or _SERIES, sha256=content_hash_of(instance))
        found.setdefault((file.series, file.name, file.sha256), file)
    uses = Counter((file.series, file.name) for file in (*found.values(), *beside))
    files = []
    for file in found.values():
        is_unnamed = file.path is None and file.name in ("", Instance.name)
        name = file.name
        if is_unnamed or uses[file.series, name] > 1:
            name = f"{name or Instance.name}-{file.sha256:.12}"
        files.append(replace(file, name=name, path=f"<instance>/{file.series}/{name}", shown=name))
    return files


def keep_instances(files: Sequence[InstanceFile], folder: Path) -> None:
    """Each object is written into the results folder, as it is, so that a bundle can hold it."""
    for file in files:
        if file.is_pickled and not (copy := folder / INSTANCES / f"{file.sha256}.xml.lzma").exists():
            save(xcsp3_chunks(replace(file.instance(), format="XCSP3")), copy)
