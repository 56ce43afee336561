"""doctor: check the installation by using it, which also fills the compile cache."""

import importlib
import platform
import sys
import tempfile
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bridge import VERSION
from bridge.errors import TideloomError
from bridge.events import Event
from bridge.jobs import FillJob, LoopJob, SynthJob

from ..runner import run
from .display import Display

# Module: the package that provides it.
_LIBRARIES = {
    "numpy": "numpy",
    "scipy": "scipy",
    "numba": "numba",
    "cv2": "opencv-python-headless",
    "av": "av",
    "pywt": "PyWavelets",
    "OpenImageIO": "OpenImageIO",
    "pillow_heif": "pillow-heif",
}
_EXTRAS = {"torch": "neural", "distributed": "farm"}
_TRIAL_SHAPE = (16, 48, 48)


def doctor() -> int:
    print(f"Tideloom {VERSION} on Python {platform.python_version()} ({sys.executable})")
    if broken := {package: fault for module, package in _LIBRARIES.items() if (fault := _fault(module, package))}:
        raise TideloomError(_advice(broken))
    print(f"{'ok' if find_spec('deflate') else 'absent':8}deflate, which writes PNG files faster")
    for module, extra in _EXTRAS.items():
        print(f"{'ok' if find_spec(module) else 'absent':8}the optional extra {extra} ({module})")
    with tempfile.TemporaryDirectory() as folder, Display(sys.stdout) as display:
        # Each trial that compiles says so, and once is enough.
        say_once = cache(lambda message: display(Event("note", message)))
        for depth in ("uint8", "uint16", "float32"):
            source = _write_trial(Path(folder) / depth, depth)
            common: dict[str, Any] = {"source": source, "output": Path(folder) / "result", "overwrite": True}
            jobs = (SynthJob(length=12, **common), LoopJob(**common), FillJob(extend=(56, 48), **common))
            for job in jobs:
                run(
                    job,
                    on_event=lambda event: say_once(event.message) if event.message.startswith("Compiling") else None,
                )
            print(f"ok      {', '.join(job.task for job in jobs)} from {depth} footage", flush=True)
    # The trials are too small to call them all.
    from ..runtime.compiling import compile_usual

    for job in jobs:
        compile_usual(job.task)
    print("Tideloom is ready.")
    return 0


def _advice(broken: dict[str, str]) -> str:
    # The wheels of numba and OpenImageIO need MSVCP140.dll, which neither Windows nor Python brings.
    if any("DLL load failed" in fault for fault in broken.values()):
        return "Some libraries lack a DLL: install Microsoft's Visual C++ Redistributable (x64)."
    # An older system may have wheels of earlier releases only.
    return f'Some libraries do not load: run "{sys.executable}" -m pip install -U --prefer-binary {" ".join(broken)}'


def _fault(module: str, package: str) -> str | None:
    """Print whether a library loads, and return why if it does not."""
    try:
        loaded = importlib.import_module(module)
    except Exception as error:  # A broken binary wheel can raise nearly anything.
        print(f"FAILED  {package}: {error}")
        return repr(error)
    print(f"ok      {package} {getattr(loaded, '__version__', None) or metadata.version(package)}", flush=True)
    return None


def _write_trial(folder: Path, depth: str) -> Path:
    """Write a short sequence of drifting noise at one depth."""
    import cv2
    import numpy as np

    from ..pixels import to_depth

    count, height, width = _TRIAL_SHAPE
    noise = cv2.GaussianBlur(np.random.default_rng(0).random((height, width, 3), np.float32), (0, 0), 1.5)
    folder.mkdir()
    for time in range(count):
        image = to_depth(np.roll(noise, time, axis=1), depth)
        (folder / f"{time + 1}.tif").write_bytes(cv2.imencode(".tif", image)[1].tobytes())
    return folder
