"""From footage, a picture or a model to a material on an object."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy

from ...bridge.process import scratch_folder
from ...bridge.results import Result
from ...bridge.work import Work, part
from .. import activity, launcher, materials, objects, settings, storage, suggestion, takes, viewports
from ..activity import Report
from ..materials import atlas
from ..presets import PRESETS
from ..tasks import TABS, Task
from . import farm
from .common import in_window, quiet_moment, recorded, settle, summary
from .inputs import gather
from .targets import Slot

# Packing takes about as long as making the frames.
_SHARE_BEFORE_ATLAS = 0.5
# Of the time that a draft and its final take together.
_DRAFT_SHARE = 0.3
_VARIATIONS = 4
# The options of the draft from which a look is suggested. Its maps suit water, and do for foliage until its final.
_NEUTRAL = {"tile": "xy", "guide": None, "maps": ("height", "normal"), "relief": "water"}


@dataclass(frozen=True)
class _Request:
    """A task with an object's settings. `scratch` holds the files that were written from datablocks."""

    task: Task
    values: dict[str, Any]
    name: str
    preset: str
    scratch: TemporaryDirectory[str]

    @classmethod
    def of(cls, task: Task, target: Any, scene: Any, scratch: TemporaryDirectory[str]) -> "_Request":
        return cls(task, *gather(task, target, scene, Path(scratch.name)), target.tideloom.preset, scratch)

    def draft(self, **values: Any) -> "_Request":
        return replace(self, values=self.values | {"quality": "draft", "best_of": 1, "atlas": False} | values)

    def run(self) -> Work[tuple[Result, atlas.Atlas | None]]:
        with storage.new_result(self.name) as folder:
            share = _SHARE_BEFORE_ATLAS if self.values["atlas"] else 1
            result = yield from part(launcher.run(self.task.job(self.values | {"output": folder})), 0, share)
            sheets = (yield from part(pack(result), share, 1)) if self.values["atlas"] else None
            yield from quiet_moment()
        return result, sheets

    def show(self, slot: Slot, result: Result, sheets: atlas.Atlas | None = None) -> None:
        slot.show(result, PRESETS[self.preset].look, self.name, sheets, self.values["tile_size"])


def make(
    task: Task,
    target: Any,
    scene: Any,
    slot: Slot,
    *,
    drafts: bool = False,
    suggests: bool = False,
    is_stand_in: bool = False,
) -> Work[Report]:
    """Return the work that runs a task with an object's settings and puts the result on it.

    drafts: show a draft first. suggests: choose the look from that draft.
    is_stand_in: replace the object with the ready one of that look.
    """
    request = _Request.of(task, target, scene, scratch_folder())
    # The drafts of the other methods are not quick, or not like their finals.
    is_quick = request.values.get("method") == "optimize"
    drafts = drafts and is_quick and (suggests or request.values["quality"] != "draft")
    return _make(request, slot, drafts, suggests, is_stand_in)


def _make(request: _Request, slot: Slot, drafts: bool, suggests: bool, is_stand_in: bool) -> Work[Report]:
    with request.scratch:
        draft = None
        if drafts:
            request, draft = yield from part(_draft(request, slot, suggests), 0, _DRAFT_SHARE)
            if is_stand_in:
                _replace_stand_in(request, slot, draft)
            request.show(slot, draft)
            settle(f"{request.task.label} (Draft)")
            activity.announce("A draft, until the final is ready.")
        result, sheets = yield from part(request.run(), _DRAFT_SHARE * drafts, 1)
    request.show(slot, result, sheets)
    for item in slot.targets(result) if draft else ():
        takes.forget(item, draft.folder)  # type: ignore[union-attr]
    settle(request.task.label)
    return summary(result, slot.notes)


def _draft(request: _Request, slot: Slot, suggests: bool) -> Work[tuple[_Request, Result]]:
    """Return a draft, and the request with the look that it suggests."""
    draft, _ = yield from part(request.draft(**_NEUTRAL if suggests else {}).run(), 0, 0.5 if suggests else 1)
    if suggests:
        target = slot.target(draft)
        target.tideloom.preset = suggestion.preset_of(draft)
        request = _Request.of(request.task, target, bpy.context.scene, request.scratch)
        if request.values["tile"] != draft.tile:
            shutil.rmtree(draft.folder, ignore_errors=True)
            draft, _ = yield from part(request.draft().run(), 0.5, 1)
    return request, draft


def _replace_stand_in(request: _Request, slot: Slot, draft: Result) -> None:
    stand_in = slot.target(draft)
    with in_window() as context:
        if context.mode != "OBJECT":
            return
        added = objects.add(
            context, draft, PRESETS[request.preset].look, name=request.name, size=request.values["tile_size"]
        )
        (added.parent or added).location += stand_in.location - context.scene.cursor.location
    settings.copy(stand_in.tideloom, added.tideloom)
    activity.reports[activity.subject(added)] = activity.reports[activity.subject(stand_in)]
    slot.uid, name = added.session_uid, stand_in.name
    bpy.data.meshes.remove(stand_in.data)
    added.name = name
    viewports.show_materials()


def vary(task: Task, target: Any, scene: Any, slot: Slot) -> Work[Report]:
    """Return the work that adds drafts with seeds that none of the object's takes has."""
    request = _Request.of(task, target, scene, scratch_folder())
    earlier = filter(None, (takes.result_in(each.folder) for each in takes.of(target)))
    last = max([request.values["seed"], *(recorded(each).get("seed", 0) for each in earlier)])
    return _vary(request, slot, last + 1)


def _vary(request: _Request, slot: Slot, first: int) -> Work[Report]:
    with request.scratch:
        for index in range(_VARIATIONS):
            result, _ = yield from part(
                request.draft(seed=first + index).run(), index / _VARIATIONS, (index + 1) / _VARIATIONS
            )
            takes.add(slot.target(result), takes.Take(result.folder, request.preset))
    settle("Four Variations")
    return Report("Made four drafts: pick one in Takes.")


def switch(take: takes.Take, target: Any, slot: Slot) -> Work[Report]:
    """Return the work that shows a take, and sets the tab, the look and the seed that made it."""
    result, own, look = farm.complete(take.folder), target.tideloom, PRESETS[take.preset].look
    if own.preset != take.preset:
        own.preset = take.preset
    size = 0.0
    if any(task.name == result.task for task in TABS.values()):
        own.task, tab = result.task, getattr(own, result.task)
        tab.seed, size = recorded(result).get("seed", 0), tab.tile_size
    shown = takes.result_in(materials.result_folder(earlier := target.active_material))
    if materials.look_of(earlier) == look and shown and shown.tile == result.tile:
        size = materials.asked_size(earlier)
    return _switch(result, take, slot, size)


def _switch(result: Result, take: takes.Take, slot: Slot, size: float) -> Work[Report]:
    sheets = (yield from pack(result)) if take.atlas else None
    yield from quiet_moment()
    slot.show(
        result, PRESETS[take.preset].look, result.folder.name.rpartition("_")[0] or result.folder.name, sheets, size
    )
    settle("Use Take")
    return summary(result, slot.notes, verb="Showing")


def pack(result: Result) -> Work[atlas.Atlas]:
    """Return a result's atlas, which is made once."""
    job = atlas.job_for(result)
    if not atlas.exists(job):
        yield from launcher.run(job)
    return atlas.load(job, result)
