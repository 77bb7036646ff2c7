"""Which instructions a CPU has, as LLVM names them: this CPU, or one that LLVM knows by name."""

import os
import tempfile
from functools import cache

import llvmlite
from llvmlite import binding as llvm

from csprun.native import cache as disk
from csprun.native.apart import run_apart


@cache
def of_host() -> dict[str, bool]:
    """Every feature that LLVM can detect, and whether this CPU has it."""
    try:
        return dict(llvm.get_host_cpu_features())
    except RuntimeError:
        return {}


@cache
def of_named(cpu: str) -> dict[str, bool] | None:
    """The same for a named CPU, or None if LLVM cannot compile for it. The result is cached on disk."""
    key = disk.key("features", ascii(cpu), llvm.get_process_triple(), llvmlite.__version__, *of_host())
    if (found := disk.read(key)) is None:
        if (found := run_apart(lambda: _ask_llvm(cpu))) is None:
            return None
        disk.write(key, found)
    return dict(zip(of_host(), map(bool, found), strict=True))


def _ask_llvm(cpu: str) -> bytes | None:
    """A flag for each feature. Call it in a fork: given a bad name, LLVM prints an error or aborts.

    llvmlite cannot list a CPU's features. But LLVM inlines a function only if the caller has all the features
    that it needs, so there is one function for each feature, and the calls that remain name those that are missing.
    """
    with tempfile.TemporaryFile() as stderr:
        os.dup2(stderr.fileno(), 2)
        llvm.initialize_native_target()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(cpu)
        if stderr.tell():
            return None
    functions = [
        f'define void @"{name}"() "target-cpu"="generic" "target-features"="+{name}" {{ call void @work() ret void }}'
        for name in of_host()
    ]
    calls = [f'call void @"{name}"()' for name in of_host()]
    lines = ["declare void @work()", *functions, "define void @caller() {", *calls, "ret void }"]
    module = llvm.parse_assembly("\n".join(lines))
    module.triple = machine.triple
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    passes.getModulePassManager().run(module, passes)
    blocks = module.get_function("caller").blocks
    missing = {operand.name for block in blocks for call in block.instructions for operand in call.operands}
    return bytes(name not in missing for name in of_host())
