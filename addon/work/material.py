"""From footage, a picture or a model to a material on an object."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...bridge.results import Result
from ...bridge.work import Work, part
from .. import launcher, storage
from ..activity import Report
from ..materials import atlas
from ..presets import PRESETS
from ..tasks import Task
from .common import quiet_moment, scratch_folder, settle, summary
from .inputs import gather
from .targets import Slot

# Packing takes about as long as making the frames.
_SHARE_BEFORE_ATLAS = 0.5


def make(task: Task, target: Any, scene: Any, slot: Slot) -> Work[Report]:
    """Return the work that runs a task with an object's settings and puts the result on it."""
    scratch = scratch_folder()
    values, name = gather(task, target, scene, Path(scratch.name))
    return _work(task, values, scratch, slot, PRESETS[target.tideloom.preset].look, name)


def _work(
    task: Task, values: dict[str, Any], scratch: TemporaryDirectory[str], slot: Slot, look: str, name: str
) -> Work[Report]:
    with scratch, storage.new_result(name) as folder:
        share = _SHARE_BEFORE_ATLAS if values["atlas"] else 1
        result = yield from part(launcher.run(task.job(values | {"output": folder})), 0, share)
        sheets = (yield from part(_pack(result), share, 1)) if values["atlas"] else None
        yield from quiet_moment()
    slot.show(result, look, name, sheets, values["tile_size"])
    settle(task.label)
    report = summary(result)
    report.notes += slot.notes
    return report


def _pack(result: Result) -> Work[atlas.Atlas]:
    job = atlas.job_for(result)
    yield from launcher.run(job)
    return atlas.load(job, result)
