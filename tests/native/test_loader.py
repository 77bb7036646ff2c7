import platform
import re
import subprocess
import sys

import pytest

from csprun.engine.search import Search
from csprun.errors import UsageError
from csprun.native import features, loader, routines
from csprun.native.lanes import packs_lanes_natively

# The only free page above 8 GB of reserved addresses takes the code; its constants must not land below them.
LOAD_INTO_A_HOLE = """
import ctypes, mmap
from llvmlite import binding as llvm
from csprun.native import loader

module = llvm.parse_assembly('''
@numbers = internal constant [3 x i64] [i64 7, i64 42, i64 9]
define i64 @csprun_entry(i64 %i) {
  %place = getelementptr [3 x i64], [3 x i64]* @numbers, i64 0, i64 %i
  %number = load i64, i64* %place
  ret i64 %number
}''')
code = loader.target_machine().emit_object(module)
loader.load(code)
libc, word = ctypes.CDLL(None), ctypes.c_long
libc.mmap.restype, libc.mmap.argtypes, libc.munmap.argtypes = word, [word] * 6, [word] * 2

def reserve(size):
    address = libc.mmap(0, size, 0, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS, -1, 0)
    assert address != -1
    return address

start = reserve(8 << 30)
while reserve(mmap.PAGESIZE) > start:
    pass
libc.munmap(start + (8 << 30) - 2 * mmap.PAGESIZE, mmap.PAGESIZE)
print(ctypes.CFUNCTYPE(word, word)(loader.load(code))(1))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="relies on how Linux places mappings")
def test_code_reaches_its_constants_in_a_fragmented_address_space():
    done = subprocess.run([sys.executable, "-c", LOAD_INTO_A_HOLE], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, "42\n"), done.stderr


on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 CPUs")


@pytest.mark.parametrize("name", ["", "native"])
def test_native_is_the_same_as_no_setting(monkeypatch, name):
    monkeypatch.delenv("CSPRUN_CPU", raising=False)
    monkeypatch.setattr(features, "of_named", lambda _: pytest.fail("LLVM was asked about a name"))
    unset = loader.machine(), packs_lanes_natively()
    monkeypatch.setenv("CSPRUN_CPU", name)
    loader.check_runs_here()
    assert (loader.target_name(), loader.machine(), packs_lanes_natively()) == ("native", *unset)


@pytest.mark.parametrize("name", ["zen9000", "help", "i686", "x86-64-v3 ", "+avx2", 'a"b', "caf\udce9"])
def test_a_name_that_llvm_cannot_use_is_refused_quietly(monkeypatch, capfd, name):
    monkeypatch.setenv("CSPRUN_CPU", name)
    with pytest.raises(UsageError, match=re.escape(repr(name))):
        loader.target_name()
    assert capfd.readouterr() == ("", "")


@on_x86
@pytest.mark.parametrize(
    ("name", "has_avx2", "has_avx512"),
    [
        ("x86-64", False, False),
        ("x86-64-v3", True, False),
        ("alderlake", True, False),
        ("x86-64-v4", True, True),
        ("znver4", True, True),
        ("icelake-server", True, True),
    ],
)
def test_a_named_cpu_has_its_own_features(monkeypatch, tmp_path, name, has_avx2, has_avx512):
    monkeypatch.setenv("CSPRUN_CACHE", str(tmp_path))
    monkeypatch.setenv("CSPRUN_CPU", name)
    assert (loader.target_name(), loader.has_feature("avx2"), packs_lanes_natively()) == (name, has_avx2, has_avx512)
    assert name in loader.machine()


@on_x86
def test_a_target_is_refused_only_for_instructions_that_its_code_could_use(monkeypatch):
    zen3_in_a_virtual_machine = features.of_named("znver3") | {"mwaitx": False, "rdpru": False}
    monkeypatch.setattr(features, "of_host", lambda: zen3_in_a_virtual_machine)
    for name in ("znver3", "haswell"):
        monkeypatch.setenv("CSPRUN_CPU", name)
        loader.check_runs_here()
    monkeypatch.setenv("CSPRUN_CPU", "x86-64-v4")
    with pytest.raises(UsageError, match=r"x86-64-v4 needs .*avx512f"):
        routines.preload([routines.method_routine(Search)])
