"""From the current settings to a job file for another machine, and from its result back into the file."""

import shutil
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy

from ...bridge.errors import InputError
from ...bridge.jobfile import save_job
from ...bridge.process import scratch_folder
from ...bridge.results import RESULT_FILE, Result, load_result
from ...bridge.work import Work
from .. import storage
from ..activity import Report
from ..presets import PRESETS
from ..tasks import FILL, LEARN, Task, task_of
from . import fill, inputs, learn
from .common import quiet_moment, recorded_path, settle, summary
from .targets import Slot


@dataclass(frozen=True)
class _Request:
    """uid: of the object or the clip whose settings these are."""

    task: Task
    values: dict[str, Any]
    name: str
    uid: int
    plate: fill.Plate | None = None


def save(owner: Any, scene: Any, path: Path | None, *, overwrite: bool) -> Work[Report]:
    """Return the work that writes the settings of an object's current tab, or of a clip's fill, as a job file."""
    scratch = scratch_folder()
    if isinstance(owner, bpy.types.MovieClip):
        values, plate = fill.gather(owner, scene, Path(scratch.name))
        request = _Request(FILL, values, f"{plate.name}_filled", plate.uid, plate)
    else:
        task = task_of(owner.tideloom)
        request = _Request(task, *inputs.gather(task, owner, scene, Path(scratch.name)), owner.session_uid)
    if not path and not bpy.data.filepath:
        raise InputError("There is no place for the job yet: save this file, or choose a Job File.")
    if path and path.is_dir():
        raise InputError(f"{path} is a folder: name a file in it, such as job.json.")
    if path and path.exists() and not overwrite:
        raise InputError(f"{path} already exists: choose another Job File, or turn on Overwrite.")
    return _save(request, scratch, path)


def _save(request: _Request, scratch: TemporaryDirectory[str], path: Path | None) -> Work[Report]:
    with scratch, ExitStack() as stack:
        values = (yield from fill.draw_masks(request.values, request.plate, 1)) if request.plate else request.values
        path = path or stack.enter_context(storage.new_result(f"{request.name}_job")) / "job.json"
        values = values | _keep_written(values, Path(scratch.name), path, stack)
        ending = learn.SUFFIX if request.task is LEARN else "_result"
        job = request.task.job(values | {"output": values.get("output") or path.with_name(path.stem + ending)})
        save_job(job, path)
    blocks: list[Any] = [*bpy.data.objects, *bpy.data.movieclips]
    for settings in (block.tideloom for block in blocks if block.session_uid == request.uid):
        (settings.play if request.task is LEARN else settings.farm).source = storage.stored(job.output)
    yield from quiet_moment()
    settle("Save Farm Job")
    return Report(f"Saved the job as {storage.stored(path)}.", _outside_project(values, path))


def _keep_written(values: dict[str, Any], scratch: Path, job_file: Path, stack: ExitStack) -> dict[str, Path]:
    """Move what was written from datablocks to a new folder beside the job, and return its new paths."""
    written = {name: path for name, path in values.items() if isinstance(path, Path) and path.is_relative_to(scratch)}
    if not written:
        return {}
    folder = stack.enter_context(storage.new_result(f"{job_file.stem}_inputs", job_file.parent))
    shutil.copytree(scratch, folder, ignore=shutil.ignore_patterns("*.blend"), dirs_exist_ok=True)
    return {name: folder / path.relative_to(scratch) for name, path in written.items()}


def _outside_project(values: dict[str, Any], job_file: Path) -> list[str]:
    """Return a note for each file that would stay behind if the project were moved."""
    project = Path(bpy.data.filepath or job_file).resolve().parent
    home = project if job_file.resolve().is_relative_to(project) else job_file.resolve().parent
    return [
        f"{path.name} is outside the folder {home.name}: move the two together, or bring it in and save the job again."
        for path in values.values()
        if isinstance(path, Path) and not path.resolve().is_relative_to(home)
    ]


def load(
    source: Path | None, target: Any, plate: Any, tile_size: float | None, slots: Callable[[], Slot]
) -> Work[Report]:
    """Return the work that puts a result on an object, or for a fill, beside its plate. The frames stay in place.

    With no `tile_size`, a result takes the one in the tab of its task. `slots` returns where a material goes.
    """
    result = complete(source)
    if result.task == FILL.name:
        return _load(fill.placing(result, plate, target), summary(result, verb="Loaded"))
    slot = slots()
    report = summary(result, slot.notes, verb="Loaded")
    look, made_from = PRESETS[target.tideloom.preset].look, recorded_path(result, "source") or result.folder
    size = getattr(getattr(target.tideloom, result.task, None), "tile_size", 0) if tile_size is None else tile_size
    return _load(lambda: slot.show(result, look, made_from.stem, tile_size=size), report)


def _load(place: Callable[[], object], report: Report) -> Work[Report]:
    yield from quiet_moment()
    place()
    settle("Load Result")
    return report


def complete(source: Path | None) -> Result:
    """Return a result that has all its frames."""
    if not source:
        raise InputError("There is no result to load: pick its folder, or its result.json.")
    if not (source.name == RESULT_FILE and source.is_file()) and not (source / RESULT_FILE).is_file():
        raise InputError(
            f"There is no finished result in {source}: pick a folder that has a {RESULT_FILE}, or wait for its job."
        )
    result = load_result(source)
    if "color" not in result.maps:
        raise InputError(f"{result.folder} holds no sequence of frames: load the result that it was exported from.")
    if missing := next((path for name in result.maps for path in result.frames(name) if not path.is_file()), None):
        raise InputError(f"The result lacks {missing}: copy all of its folder, or run its job again.")
    return result
