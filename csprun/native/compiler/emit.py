"""From an entry point to object code, with all that it calls inlined and optimised for the target CPU."""

import os
import re
import traceback
import warnings
from collections.abc import Callable
from typing import Any

os.environ.update(NUMBA_OPT="0", NUMBA_DISABLE_JIT="0", NUMBA_BOUNDSCHECK="0", NUMBA_COLOR_SCHEME="no_color")

import numba
from llvmlite import binding as llvm
from numba.core import codegen, event, interpreter, typed_passes, types, untyped_passes
from numba.cpython import numbers
from numba.extending import intrinsic

from csprun.errors import CompileError
from csprun.native import loader
from csprun.native.compiler import arithmetic, arrays, attributes, vectors  # noqa: F401  (they register with Numba)
from csprun.native.compiler.functions import OPTIONS, register_function
from csprun.native.compiler.kinds import long, numba_type, struct_type
from csprun.native.compiler.memory import load_member
from csprun.native.diagnosis import explain, is_user_file, source_file_of
from csprun.native.entry_point import NO_RESULT, READS, EntryPoint

failures: dict[Any, tuple[BaseException, int]] = {}
"""The functions that have not compiled, innermost first, each with its error and its line."""
_compile_function = numba.core.compiler.compile_extra


def compile_recording_failures(typing: Any, target: Any, function: Any, *args: Any, **kwargs: Any) -> Any:
    """Record each error where it arises, for `explain`. Numba would wrap it in another error for each caller."""
    file, outer = function.__code__.co_filename, numbers._int_arith_flags
    wraps = is_user_file(file) or file == arithmetic.__file__  # Numba lets LLVM assume that nothing overflows
    numbers._int_arith_flags = lambda of: ["nsw"] if of.signed and not wraps else []
    try:
        result = _compile_function(typing, target, function, *args, **kwargs)
    except Exception as error:
        owners = [error, *(frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__))]
        places = [place for owner in owners if isinstance(place := getattr(owner, "loc", None), numba.core.ir.Loc)]
        named = re.search(r"line (\d+)", str(error))
        lines = [place.line for place in places if place.filename == file]
        failures.setdefault(function, (error, lines[0] if lines else int(named[1]) if named else 0))
        raise
    finally:
        numbers._int_arith_flags = outer
    failures.pop(function, None)
    return result


numba.core.compiler.compile_extra = compile_recording_failures


def skip_step(*_args: Any, **_kwargs: Any) -> bool:
    """Stands in for a step of Numba's. A pass must return whether it changed anything."""
    return False


# Numba would make machine code of each function, but only its LLVM text is used. Its passes over that text are kept:
# without them compiling is a fifth faster, but some propagators run several percent slower.
codegen.JITCodeLibrary._finalize_specific = skip_step
codegen.JITCPUCodegen._add_module = skip_step
codegen.JITCPUCodegen.set_env = skip_step

# These cost a tenth of the time and change no code: LLVM does the inlining, there are no array expressions to fuse,
# and nothing listens for events.
untyped_passes.InlineInlinables.run_pass = typed_passes.InlineOverloads.run_pass = skip_step
typed_passes.NopythonRewrites.run_pass = event.start_event = event.end_event = skip_step

# Numba merges a temporary into the variable that it is assigned to, although after `:=` the temporary is still read.
# This test is what exempts an assignment, so now all are exempt. LLVM removes the copies.
interpreter.Interpreter._var_used_in_binop = lambda *_: True


def entry_function(entry: EntryPoint) -> Callable[[int], Any]:
    """A Python function from the address of a struct to the entry point's result."""
    target = entry.target
    is_class = isinstance(target, type)
    wanted = [struct_type(target)] if is_class else [numba_type(kind) for kind in entry.arguments.kinds.values()]

    @intrinsic
    def unpack(_typing: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            if not is_class:
                args = [load_member(builder, entry.arguments, args[0], name) for name in entry.arguments.kinds]
            return context.make_tuple(builder, signature.return_type, args)

        return types.Tuple(wanted)(address), emit

    if is_class:
        return lambda address: unpack(address)[0].run()
    register_function(target)
    if entry.returns_value:
        return lambda address: target(*unpack(address))
    return lambda address: (target(*unpack(address)), 0)[1]


def with_c_entry(module_text: str, inner: str) -> Any:
    """Add a C function around Numba's, which returns a status and passes its result through a pointer."""
    module = llvm.parse_assembly(f"""{module_text}
        define i64 @{loader.ENTRY}(i64 %address) nounwind {{
          %result = alloca i64
          %exception = alloca ptr
          %status = call i32 @"{inner}"(ptr %result, ptr %exception, i64 %address) alwaysinline
          %value = load i64, ptr %result
          %fine = icmp eq i32 %status, 0
          %answer = select i1 %fine, i64 %value, i64 {NO_RESULT}
          ret i64 %answer
        }}""")
    for symbol in [*module.functions, *module.global_variables]:
        if not symbol.is_declaration and symbol.name != loader.ENTRY and not symbol.name.startswith(READS):
            symbol.linkage = llvm.Linkage.internal
    return module


def compile_entry_point(entry: EntryPoint) -> bytes:
    numba.core.config.reload_config()
    failures.clear()
    try:
        with warnings.catch_warnings(action="ignore"):
            compiled = numba.njit(long(long), **OPTIONS)(entry_function(entry)).overloads[long,]
    except Exception:
        if not failures:
            raise
        raise CompileError(explain(failures)) from None
    text = re.sub(r"\boptnone\b", "", compiled.library.get_llvm_str())
    module = with_c_entry(text, compiled.fndesc.mangled_name)
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.loop_interleaving, tuning.loop_unrolling = True, False, False
    passes = llvm.create_pass_builder(loader.target_machine(), tuning)
    passes.getModulePassManager().run(module, passes)
    for symbol in [*module.functions, *module.global_variables]:
        if symbol.is_declaration and re.match(r"_?(Py|numba|NRT)", symbol.name):
            cause = (
                f"it uses something that needs Python at run time, such as print or a string ({symbol.name}); "
                "--no-compile runs it as it is"
            )
            if "random" in symbol.name or "_rnd_" in symbol.name:
                cause = "it uses Python's or NumPy's random numbers; in a search, call self.random(n) instead"
            raise CompileError(f"{source_file_of(entry.target)}: {entry.name} cannot be compiled: {cause}")
    return bytes(loader.target_machine().emit_object(module))
