"""The rules on what may import what."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
COMMON = {"store", "pixels", "runtime"}
BLENDER = {"bpy", "bpy_extras", "mathutils", "bmesh", "blf", "gpu", "gpu_extras"}


def names_imported(package):
    """Yield (file, the parts of the name that it imports, whether relatively) for every import in a package."""
    files = sorted((ROOT / package).rglob("*.py"))
    assert files
    for file in files:
        parts = file.relative_to(ROOT).parent.parts
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, tuple(alias.name.split(".")), False) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = parts[: len(parts) + 1 - node.level] if node.level else ()
                base += tuple(node.module.split(".")) if node.module else ()
                yield from ((file, (*base, alias.name), node.level > 0) for alias in node.names)


def imports(package):
    """Like `names_imported`, with the top-level name alone."""
    return [(file, parts[0], is_relative) for file, parts, is_relative in names_imported(package)]


def layers():
    """Return what each part of the engine may import, from the table in the documentation."""
    table = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `engine/([\w.*]+)/?` \|.*\|(.*)\|$", table, re.MULTILINE)
    return {name: re.findall(r"`([\w.]+)`", allowed) for name, allowed in rows}


def test_bridge_uses_the_standard_library_alone():
    for file, name, is_relative in imports("bridge"):
        assert name == "bridge" if is_relative else name in sys.stdlib_module_names, (file, name)


def test_the_addon_uses_bridge_relatively_and_nothing_that_blender_lacks():
    for file, name, is_relative in imports("addon"):
        allowed = {"addon", "bridge"} if is_relative else sys.stdlib_module_names | BLENDER | {"numpy"}
        assert name in allowed - {"threading", "multiprocessing", "pickle"}, (file, name)


def test_the_engine_knows_nothing_of_blender_and_keeps_its_extras_in_their_places():
    for file, name, is_relative in imports("engine"):
        assert name not in BLENDER | {"addon", "pickle"} and (name == "engine" or not is_relative), (file, name)
        if name == "torch":
            assert {"two_stream", "wavelet_lds", "neural.py"} & set(file.parts), file


def test_the_engines_packages_import_only_what_the_architecture_allows():
    allowed = layers()
    packages = {path.parent.name for path in (ROOT / "engine").glob("*/__init__.py")}
    assert packages <= allowed.keys()
    for file, (top, *parts), _ in names_imported("engine"):
        own = file.relative_to(ROOT / "engine").parts[0].removesuffix(".py")
        if top == "engine" and parts[0] in packages - {own, *COMMON} and own not in ("__init__", "__main__"):
            names = (each.split(".") for each in allowed[own])
            assert any(name[: len(parts)] == parts[: len(name)] for name in names), (file, parts)


def test_each_row_of_the_architecture_imports_only_rows_below_it():
    order = list(layers())
    for file, (top, *parts), _ in names_imported("engine"):
        own = file.relative_to(ROOT / "engine").parts[0]
        if top == "engine" and own in order and parts[0] in order:
            assert order.index(own) <= order.index(parts[0]), (file, parts)


def test_no_file_of_the_engine_is_in_a_circle_of_imports():
    def file_of(parts):
        path = ROOT.joinpath(*parts)
        found = [each for each in (path.with_suffix(".py"), path / "__init__.py") if each.is_file()]
        return found[0] if found else file_of(parts[:-1])

    graph = TopologicalSorter()
    for file, parts, _ in names_imported("engine"):
        if parts[0] == "engine":
            graph.add(file, file_of(parts))
    assert len(list(graph.static_order())) > 100


@pytest.mark.parametrize("module", ["engine", "engine.cli"])
def test_importing_loads_nothing_heavy(module):
    code = f"import sys, {module}; print(sorted({{'numpy', 'numba', 'cv2', 'av', 'torch'}} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"
