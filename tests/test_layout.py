"""The rules of docs/architecture.md: who may import whom, and how large a module may grow."""

import ast
import graphlib

from tests.helpers import ROOT

FOR_ANYONE = {"common", "errors", "version"}
CORE = {"model", "native", "records", "xcsp", "engine", "algorithms", "searches", "encodings", "posting"}
SOLVER = CORE | {"solver"}
MAY_IMPORT = {
    "xcsp": {"model", "native"},
    "generate": {"xcsp", "model"},
    "engine": {"native"},
    "propagator": {"engine", "native"},
    "heuristic": {"engine", "native"},
    "algorithms": {"propagator"},
    "searches": {"heuristic"},
    "encoding": {"engine", "model", "posting"},
    "encodings": {"encoding"},
    "propagators": {"algorithms"},
    "posting": {"algorithms", "propagator", "engine", "native", "model"},
    "solver": CORE,
    "run": SOLVER,
    "campaign": SOLVER | {"run"},
    "verify": SOLVER | {"run"},
    "report": {"records"},
    "api": SOLVER | {"run", "campaign", "report"},
    "cli": SOLVER | {"run", "campaign", "report", "verify", "generate"},
    "__init__": {"api", "model", "records", "xcsp"},
    "__main__": {"cli"},
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "csprun").rglob("*.py")
}


def imports_of(path):
    """Those inside functions too."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


IMPORTS = {name: set(imports_of(path)) for name, path in MODULES.items()}


def package_of(module):
    return f"{module}.__init__".split(".")[1]


def test_a_package_imports_only_what_it_may():
    for module, imported in IMPORTS.items():
        own = package_of(module)
        assert set(map(package_of, imported & MODULES.keys())) <= {own, *FOR_ANYONE, *MAY_IMPORT.get(own, ())}, module


def test_there_is_no_circle_of_imports():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= MODULES.keys()


def test_numba_stays_in_the_compiler_and_numpy_out_of_the_records():
    for module, imported in IMPORTS.items():
        libraries = {name.partition(".")[0] for name in imported}
        assert "numba" not in libraries or module.startswith("csprun.native.compiler"), module
        assert "numpy" not in libraries or package_of(module) not in ("records", "common"), module


def test_only_the_public_face_is_loose_and_no_module_is_long():
    loose = {path.stem for path in (ROOT / "csprun").glob("*.py")}
    assert loose == {"__init__", "__main__", "api", "errors", "version"} | {
        "encoding",
        "heuristic",
        "propagator",
        "propagators",
    }
    assert [name for name, path in MODULES.items() if len(path.read_text().splitlines()) > 350] == []
