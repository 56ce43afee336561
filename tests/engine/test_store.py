import importlib
import io
import json
import os
import shutil
import subprocess
import sys
import tracemalloc
import zipfile
from contextlib import suppress
from dataclasses import MISSING, fields, replace
from pathlib import Path
from types import NoneType, UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import engine
from bridge import documents
from bridge.jobs.methods import METHODS
from bridge.process import ROOT
from engine import store
from engine.output.animation import Receipt
from engine.patches.nnf import NNF as Patches
from engine.pixels import Array
from engine.runner.attempt import attempt
from engine.runner.chunks import Chunk
from engine.runtime.progress import Progress
from tests.engine.methods.two_stream.making import hurry, need_torch
from tests.engine.runner.running import PAIRS, job_of

SCHEMAS = Path(__file__).with_name("stored_schemas.json")
# Raise it, with NUMBA_BOUNDSCHECK=1 and an empty NUMBA_CACHE_DIR, after a change to a stored class or its kernels.
EXAMPLES = int(os.environ.get("TIDELOOM_EXAMPLES", "12"))
FUZZ = settings(max_examples=EXAMPLES, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
ODD_VALUES = [-1, 0, 1, 2, 255, 1000, -(2**31), 2**31, 2**62, 0.5, 1e30, -1e30, None, True, "", "mosaic", [], {}]


def spelled(hint):
    origin, arguments = get_origin(hint), get_args(hint)
    if hint == Array:
        return "array"
    if origin is Literal:
        return "|".join(map(repr, arguments))
    if origin in (Union, UnionType):
        return " | ".join(map(spelled, arguments))
    if origin is tuple:
        return f"({', '.join(map(spelled, arguments))})"
    names = {cls: name for name, cls in store._classes.items()} | {NoneType: "None", Ellipsis: "..."}
    return names.get(hint) or hint.__name__


def schema_of(cls):
    hints = get_type_hints(cls)
    return {each.name: spelled(hints[each.name]) + " = default" * (each.default is not MISSING) for each in fields(cls)}


def test_the_stored_formats_have_not_drifted():
    """Files of every release must load. Add a class, or a field with a default, to the list; change nothing in it."""
    need_torch()
    for file in (ROOT / "engine").rglob("*.py"):
        if "stored(" in file.read_text(encoding="utf-8"):
            importlib.import_module(".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))
    found = {name: schema_of(cls) for name, cls in store._classes.items() if cls.__module__.startswith("engine.")}
    found |= {
        f"tideloom.{cls.__name__.lower()}": [each.name for each in fields(cls)]
        for cls in (engine.Result, engine.Event, Receipt)
    }
    found["versions"] = documents.VERSIONS
    if os.environ.get("TIDELOOM_PIN_SCHEMAS"):
        documents.write(SCHEMAS, dict(sorted(found.items())))
    assert found == json.loads(SCHEMAS.read_text()), "if the change only adds, pin it with TIDELOOM_PIN_SCHEMAS=1"


def test_a_process_that_has_solved_nothing_finds_the_classes_of_every_method():
    names = [
        name for name in json.loads(SCHEMAS.read_text()) if name.partition(".")[0] in METHODS.keys() - {"two-stream"}
    ]
    code = "import sys, engine.methods\nfor name in sys.argv[1:]: engine.store._class_named(name)"
    assert "optimize.replay" in names
    assert subprocess.run([sys.executable, "-c", code, *names], cwd=ROOT).returncode == 0


def unpacked(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        arrays = {name: np.load(io.BytesIO(archive.read(name))) for name in archive.namelist() if name.endswith(".npy")}
        return json.loads(archive.read("header.json")), arrays


def pack(path, header, arrays):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("header.json", json.dumps(header))
        for name, array in arrays.items():
            with archive.open(name, "w") as file:
                file.write(array) if isinstance(array, bytes) else np.save(file, array)


def places(value):
    """Yield (container, key) for everything in a tree of JSON."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def spoil_array(random, array):
    array, way = array.copy(), random.choice(["one", "one", "all", "shorter", "longer", "empty", "type", "rank"])
    if way in ("one", "all") and array.size:
        info = {"f": np.finfo, "c": np.finfo, "b": lambda _: np.iinfo("u1")}.get(array.dtype.kind, np.iinfo)(
            array.dtype
        )
        value = random.choice([info.min, info.max, 0, min(info.max, 200), min(info.max, float(array.real.max()) + 1)])
        array.flat[random.randrange(array.size) if way == "one" else slice(None)] = value
    elif way in ("shorter", "longer", "empty") and array.size and array.ndim:
        axis = random.randrange(array.ndim)
        count = {"shorter": array.shape[axis] - 1, "longer": array.shape[axis] + 1, "empty": 0}[way]
        array = array.take(range(count), axis, mode="wrap")
    else:
        array = array.real.astype(random.choice(["u1", "i8", "f4"])) if way == "type" else array[None]
    return np.ascontiguousarray(array)


def spoil(random, data, path):
    """Write a plan or model that is a sound archive, with one thing wrong in it."""
    header, arrays = unpacked(data)
    if arrays and random.random() < 0.5:
        name = random.choice(sorted(arrays))
        arrays[name] = spoil_array(random, arrays[name])
    else:
        container, key = random.choice(list(places(header["value"])))
        value = container[key]
        near = [value - 1, value + 1, 2 * value] if type(value) in (int, float) else []
        near = [value[:-1], value + value[:1], value[::-1]] if isinstance(value, list) else near
        container[key] = random.choice(near if near and random.random() < 0.5 else ODD_VALUES)
    pack(path, header, arrays)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(("task", "method"), PAIRS)
def test_any_damage_to_a_plan_gives_frames_or_a_sentence(task, method, tmp_path, monkeypatch):
    if method == "two-stream":
        hurry(monkeypatch)
    job = replace(job_of(task, method, tmp_path), maps=None, threads=1)

    def render(chunk):
        attempt(job, Progress(), lambda run: run.render(Chunk.parse(chunk)), repeatable=True)

    render("1")
    plans = {path: path.read_bytes() for path in sorted(job.output.rglob("*.plan"))}
    assert plans

    @FUZZ
    @given(st.randoms(use_true_random=True))
    def check(random):
        shutil.rmtree(job.output, ignore_errors=True)
        for path, data in plans.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        spoil(random, plans[path := random.choice(list(plans))], path)
        try:
            render("1,5,8")
        except engine.TideloomError as error:
            assert "damaged" in str(error)

    check()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("method", [method for task, method in PAIRS if task == "learn"])
def test_any_damage_to_a_model_gives_frames_or_a_sentence(method, tmp_path):
    job = replace(job_of("learn", method, tmp_path), overwrite=True, threads=1)
    data = job.source.read_bytes()

    @FUZZ
    @given(st.randoms(use_true_random=True))
    def check(random):
        spoil(random, data, job.source)
        with suppress(engine.InputError):
            result = engine.run(replace(job, length=None, reconstruct=True) if random.random() < 0.3 else job)
            assert all(path.is_file() for path in result.frames())

    check()


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path, value = tmp_path_factory.mktemp("store") / "file", (np.arange(24, dtype=np.int32).reshape(2, 3, 4), 1.5, "a")
    store.save(path, "model", value)
    return path, path.read_bytes(), value


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.data())
def test_any_damage_to_the_bytes_is_refused_or_harmless(sound, data):
    path, whole, value = sound
    start = data.draw(st.integers(0, len(whole)))
    path.write_bytes(whole[:start] + data.draw(st.binary(max_size=4)) + whole[start + data.draw(st.integers(0, 4)) :])
    with suppress(engine.InputError):
        array, *rest = store.load(path, "model", tuple[Array, float, str])
        assert np.array_equal(array, value[0]) and rest == [1.5, "a"]


def npy_header(shape, dtype):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": dtype, "fortran_order": False, "shape": shape})
    return file.getvalue()


@pytest.mark.parametrize(
    "array",
    [npy_header((1 << 33,), "|u1"), np.array([print], object), np.array(["a"]), np.array([np.nan])],
    ids=range(4),
)
def test_an_array_that_is_too_large_or_not_plain_numbers_is_refused_before_it_is_made(tmp_path, array):
    pack(tmp_path / "plan", documents.wrap("plan", {"value": 0}), {"0.npy": array})
    tracemalloc.start()
    with pytest.raises(engine.InputError, match="damaged"):
        store.load(tmp_path / "plan", "plan", Array)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 22


@pytest.mark.parametrize("name", ["os.system", "relief", "../grid"])
def test_a_file_can_name_only_the_stored_class_that_is_expected(tmp_path, name):
    pack(tmp_path / "plan", documents.wrap("plan", {"value": {"type": name, "fields": {}}}), {})
    with pytest.raises(engine.InputError, match="damaged"):
        store.load(tmp_path / "plan", "plan", Patches)


def test_a_newer_version_asks_for_an_update(tmp_path):
    pack(tmp_path / "plan", documents.wrap("plan", {"value": 1}) | {"version": 2}, {})
    with pytest.raises(engine.InputError, match="update Tideloom"):
        store.load(tmp_path / "plan", "plan", int)
