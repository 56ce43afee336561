"""Which Python runs the engine, whether it can, and running jobs on it."""

import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from ..bridge import client, environment
from ..bridge.errors import TideloomError
from ..bridge.jobs import Job
from ..bridge.process import Interpreter
from ..bridge.results import Result, load_result
from ..bridge.work import Work
from . import methods
from .activity import Report
from .storage import absolute, tidied

EXTENSION = __name__.rsplit(".", 2)[0]
OVERRIDE = "TIDELOOM_PYTHON"
_GO_ONLINE = "turn on Allow Online Access in Preferences > System > Network."
OFFLINE = f"Setting up downloads libraries: {_GO_ONLINE}"
_ADD_TORCH = "tick Include PyTorch in the add-on's preferences and press Set Up Engine."
NO_TORCH = f"This needs PyTorch: {_ADD_TORCH}"

_warm = client.WarmEngine()


@dataclass(frozen=True)
class Status:
    """Whether jobs can start, and a sentence that says so or says what to do."""

    ready: bool
    sentence: str


def preferences() -> Any:
    assert bpy.context.preferences
    return bpy.context.preferences.addons[EXTENSION].preferences


def named_python() -> str:
    """Return the interpreter that the variable or the preferences name, if any."""
    return tidied(os.environ.get(OVERRIDE, "")) or bpy.path.abspath(tidied(preferences().python))


def status() -> Status:
    if name := named_python():
        is_override = bool(os.environ.get(OVERRIDE))
        if _find(name):
            return Status(True, f"The engine runs on {name}{f', as {OVERRIDE} says' * is_override}.")
        remedy = f"mend or unset {OVERRIDE}" if is_override else "mend or clear Interpreter in the add-on's preferences"
        return Status(False, f"There is no Python at {name}: {remedy}.")
    installed = _own().installed
    if not installed:
        return Status(False, "The engine is not set up yet: press Set Up Engine.")
    if not set(_wanted()) <= set(installed):
        return Status(False, "The engine needs more libraries: press Set Up Engine.")
    return Status(True, "The engine is ready.")


def interpreter() -> Interpreter:
    """Return the engine's interpreter, or raise the reason why there is none."""
    if not (state := status()).ready:
        raise TideloomError(state.sentence)
    return Interpreter(_find(named_python()) or _own().python, _cache())


def lacks_torch() -> bool:
    """Return whether the engine is known to be without PyTorch. Of a named interpreter, only a job can tell."""
    extra = set(environment.requirements(neural=True)) - set(environment.requirements())
    return not named_python() and not extra <= set(_own().installed)


def run(job: Job) -> Work[Result]:
    """Perform a job that writes a folder, and return its result."""
    yield from perform(job)
    return load_result(job.output)


def perform(job: Job) -> Work[list[str]]:
    """Run a job, and return its notes: a draft in the warm engine, anything else in a process of its own."""
    if getattr(job, "download_vgg19", False) and not bpy.app.online_access:
        raise TideloomError(f"VGG-19 has to be downloaded: {_GO_ONLINE}")
    if methods.needs_torch(job) and lacks_torch():
        raise TideloomError(NO_TORCH)
    runner = _warm.perform if getattr(job, "quality", None) == "draft" else client.perform
    try:
        return (yield from runner(interpreter(), job))
    except TideloomError as error:
        if not (methods.needs_torch(job) and "-m pip install" in str(error)):
            raise
        leave = f"unset {OVERRIDE}" if os.environ.get(OVERRIDE) else "clear Interpreter"
        raise TideloomError(f"{error}, or {leave}, {_ADD_TORCH}") from error


def warm_up() -> None:
    """Start the warm engine, if it can be, so that it has loaded when the artist asks for a draft."""
    if not bpy.app.background and status().ready:
        try:
            _warm.start(interpreter())
        except TideloomError as error:
            print(error, file=sys.stderr)


def wheels() -> Path | None:
    """Return the folder that the preferences name for setting up without a network."""
    return absolute(preferences().wheels) if tidied(preferences().wheels) else None


def set_up(folder: Path | None) -> Work[Report]:
    if not (folder or bpy.app.online_access):
        raise TideloomError(OFFLINE)
    # Windows cannot replace a library that is loaded.
    _warm.stop()
    yield from _own().set_up(Interpreter(Path(sys.executable), _cache()), _wanted(), folder)
    return Report("Set up, checked and warm.")


def check() -> Work[Report]:
    chosen = interpreter()
    yield from environment.check(chosen) if named_python() else _own().check(chosen.cache)
    return Report("Checked and warm.")


def stop() -> None:
    _warm.stop()


def _find(name: str) -> Path | None:
    """Return the program of a path, a command's name, or an environment's folder. Links are kept: they may be venvs."""
    candidates = (name, environment.Environment(Path(name)).python) if name else ()
    return next((Path(found).absolute() for each in candidates if (found := shutil.which(each))), None)


def _wanted() -> list[str]:
    return environment.requirements(neural=preferences().neural)


def _own() -> environment.Environment:
    return environment.Environment(Path(bpy.utils.extension_path_user(EXTENSION)) / "environment")


def _cache() -> Path:
    return Path(bpy.utils.extension_path_user(EXTENSION)) / "kernels"
