"""From footage to a model file, which the Play tab then holds."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy

from ...bridge.errors import InputError
from ...bridge.process import scratch_folder
from ...bridge.work import Work
from .. import launcher, storage
from ..activity import Report
from ..tasks import LEARN
from .common import quiet_moment, settle
from .inputs import gather

SUFFIX = ".model"


def learn(target: Any, scene: Any) -> Work[Report]:
    """Return the work that learns a model with an object's settings."""
    scratch = scratch_folder()
    values, name = gather(LEARN, target, scene, Path(scratch.name))
    if not values["output"] and not bpy.data.filepath:
        raise InputError("There is no place for the model yet: save this file, or choose a Model File.")
    return _work(values, scratch, target.session_uid, name)


def _work(values: dict[str, Any], scratch: TemporaryDirectory[str], uid: int, name: str) -> Work[Report]:
    with scratch, ExitStack() as stack:
        path = values["output"] or stack.enter_context(storage.new_result(f"{name}_model")) / _file_name(name)
        notes = yield from launcher.perform(LEARN.job(values | {"output": path}))
        yield from quiet_moment()
    for target in bpy.data.objects:
        if target.session_uid == uid:
            target.tideloom.play.source = storage.stored(path)  # type: ignore[attr-defined]
            settle(LEARN.label)
    lasting = [note for note in notes if not note.startswith("Compiling")]
    return Report(f"Learned {path.name}: it is ready in the Play tab.", lasting)


def _file_name(name: str) -> str:
    return storage.file_stem(name) + SUFFIX
