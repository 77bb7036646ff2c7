"""Puts object code into this process. This needs LLVM's linker, but not Numba, which is slow to import."""

import os
import re
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from csprun.errors import UsageError
from csprun.native import features

ENTRY = "csprun_entry"
NATIVE = "native"
_CODEGEN_FEATURES = (
    "sse",
    "ssse",
    "avx",
    "bmi",
    "fma",
    "f16c",
    "gfni",
    "lzcnt",
    "movbe",
    "popcnt",
    "tbm",
    "xop",
    "sve",
)
"""Prefixes of the features that LLVM uses in ordinary code. Virtual machines hide many others, which is harmless."""
_engines: list[Any] = []


def target_name() -> str:
    """The CPU to compile for: "native", which is this one, unless CSPRUN_CPU names another that LLVM knows."""
    name = os.environ.get("CSPRUN_CPU") or NATIVE
    if name != NATIVE and features.of_named(name) is None:
        raise UsageError(
            f"CSPRUN_CPU={name!r} is not a 64-bit CPU that LLVM knows for this machine; "
            f"use {NATIVE}, or a name such as {llvm.get_host_cpu_name()}"
        )
    return name


def has_feature(feature: str) -> bool:
    name = target_name()
    found = features.of_host() if name == NATIVE else features.of_named(name)
    return bool(found and found.get(feature))


def check_runs_here() -> None:
    """Refuse a target whose code would crash on this CPU with an illegal instruction."""
    if (name := target_name()) != NATIVE:
        absent = [feature for feature, is_here in sorted(features.of_host().items()) if not is_here]
        if lacking := [feature for feature in absent if feature.startswith(_CODEGEN_FEATURES) and has_feature(feature)]:
            raise UsageError(
                f"CSPRUN_CPU={name} needs instructions that this CPU lacks ({', '.join(lacking)}); "
                "unset it, or name an older CPU"
            )


@cache
def _cpu(name: str) -> tuple[str, str]:
    """A CPU and its features, as LLVM takes them. A named CPU needs no list of features."""
    if name != NATIVE:
        return name, ""
    flags = [("+" if is_here else "-") + feature for feature, is_here in sorted(features.of_host().items())]
    return llvm.get_host_cpu_name(), ",".join(flags)


@cache
def _numba_version() -> str:
    """Read from its file, since importing Numba, or even `importlib.metadata`, would slow every start."""
    with suppress(OSError):
        spec = find_spec("numba")
        text = Path(spec.origin).with_name("_version.py").read_text() if spec and spec.origin else ""
        if found := re.search(r'"version": "(\d[^"]*)"', text):
            return found[1]
    from importlib.metadata import version

    return version("numba")


def machine() -> str:
    """All that object code depends on, apart from its source."""
    return " ".join([llvm.get_process_triple(), *_cpu(target_name()), llvmlite.__version__, _numba_version()])


@cache
def _target() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple())


def target_machine() -> Any:
    target = _target()
    name, flags = _cpu(target_name())
    if target.name.startswith("x86"):  # LLVM would vectorise short loops over a scope with gathers, which are slow
        flags = ",".join(filter(None, [flags, "+prefer-no-gather", "+prefer-no-scatter"]))
    # The linker maps code and constants separately, and a trail's gigabytes can lie between them. The default
    # code model reaches any address; with the small one, LLVM would abort the process.
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(name, flags, opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


def load(code: bytes) -> int:
    """The address of the code's entry point, which stays valid as long as the process lives."""
    # The engine only links. It cannot be made without a machine and a module, which it would take time to compile.
    empty = llvm.parse_assembly("")
    engine = llvm.create_mcjit_compiler(empty, _target().create_target_machine(jit=True))
    engine.remove_module(empty)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return int(engine.get_function_address(ENTRY))
