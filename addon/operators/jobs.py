"""The buttons that run a task of the engine, or set it up.

An operator writes its arguments into the panel's settings and then does what the button does.
"""

from collections.abc import Callable
from typing import Any, ClassVar

import bpy

from ...bridge.errors import InputError
from ...bridge.options import Option
from ...bridge.work import Work
from .. import activity, clips, fields, launcher, starting, words
from ..activity import Report
from ..tasks import EXPORT, FARM, FILL, LEARN, PRESET, SOURCE, SYNTH, TABS, TILE_SIZE, WHEELS, Task
from ..work import export, farm, fill, learn, material, score
from .base import Returned, Starter, taking


def _for_task(task: Task, *more: Option) -> Callable[[type[Starter]], type[Starter]]:
    """Give an operator its name, words and arguments from a task."""

    def decorate(cls: type[Starter]) -> type[Starter]:
        cls.bl_idname, cls.bl_label, cls.bl_description = f"tideloom.{task.name}", task.label, task.tooltip
        return taking(*more, *task.options.values())(cls)

    return decorate


class _OnObject(Starter):
    task: ClassVar[Task]

    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        launcher.interpreter()
        target, given = context.object, self.given(("source", "preset"))
        slot = self.slots(context)
        settings, own = target.tideloom, getattr(target.tideloom, self.task.name)
        settings.task = self.task.name
        if "source" in given:
            # A script that names its footage gets the same result whatever the panel held.
            if self.task.shares_footage:
                SOURCE.choose(settings, given["source"])
            self.task.reset(own)
            given.setdefault("preset", PRESET.default)
        if "preset" in given:
            settings.preset = given["preset"]
        self.task.write(own, self.given(self.task.options))
        if not self.from_panel:
            starting.as_released(own)
        if getattr(own, "auto", False):
            own.auto_except |= set(self.given(("flatten", "stabilize")))
        if self.task is LEARN:
            return activity.subject(target, LEARN.name), learn.learn(target, context.scene)
        # A script or a background Blender has no one to show a draft to.
        drafts = self.from_panel and not activity.BLOCKING
        suggests = drafts and self.task is SYNTH and own.auto and not settings.is_property_set("preset")
        work = material.make(self.task, target, context.scene, slot, drafts=drafts, suggests=suggests)
        return activity.subject(target), work


def _on_object(task: Task) -> type[Starter]:
    return _for_task(task, SOURCE.option, PRESET)(type(f"TIDELOOM_OT_{task.name}", (_OnObject,), {"task": task}))


@_for_task(EXPORT, SOURCE.option)
class TIDELOOM_OT_export(Starter):
    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        launcher.interpreter()
        if not (target := context.object):
            raise InputError("There is no active object: select the one whose material is to be exported.")
        EXPORT.write(target.tideloom.export, self.given(EXPORT.options))
        return activity.subject(target, EXPORT.name), export.export(target, fields.read(self, SOURCE.option))


@_for_task(FILL, SOURCE.option)
class TIDELOOM_OT_fill(Starter):
    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        launcher.interpreter()
        if source := self.given(["source"]).get("source"):
            plate = bpy.data.movieclips.get(source) or clips.load(fields.read(self, SOURCE.option))
            FILL.reset(plate.tideloom)
        elif not (plate := _shown_plate(context)):
            raise InputError("There is no clip to fill: open one in the Movie Clip editor.")
        FILL.write(plate.tideloom, self.given(FILL.options))
        _take_editors_mask(plate.tideloom, context)
        return activity.subject(plate), fill.fill(plate, context.view_layer.objects.active, context.scene)


def _shown_plate(context: Any) -> Any:
    return clips.plate_of(getattr(context.space_data, "clip", None))


def _take_editors_mask(settings: Any, context: Any) -> None:
    if settings.mask_kind == "mask" and not (settings.mask_mask or settings.use_extend):
        settings.mask_mask = getattr(context.space_data, "mask", None)


@taking(words.in_task(SOURCE.option, "score"))
class TIDELOOM_OT_score(Starter):
    bl_idname = "tideloom.score"
    bl_label = "Score"
    bl_description = "Measure how like its footage the active material is, and look for seams where it loops and tiles"

    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        launcher.interpreter()
        work = score.score(context.object, fields.read(self, SOURCE.option))
        return score.subject(context.object.active_material), work


class _ForFarm(Starter):
    def owner(self, context: Any, *names: str) -> tuple[Any, list[Any]]:
        """Return the editor's plate or else the active object, and the values of some of its farm settings."""
        if not (owner := _shown_plate(context) or context.object):
            raise InputError("There is no active object: select one, or open a clip in the Movie Clip editor.")
        for name, value in self.given(names).items():
            fields.write(owner.tideloom.farm, FARM[name], value)
        return owner, [fields.read(owner.tideloom.farm, FARM[name]) for name in names]


@taking(FARM["output"], FARM["overwrite"])
class TIDELOOM_OT_save_job(_ForFarm):
    bl_idname = "tideloom.save_job"
    bl_label = "Save Farm Job"
    bl_description = "Write these settings as a job file, which another machine runs without Blender"

    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        owner, (path, overwrite) = self.owner(context, "output", "overwrite")
        if owner == _shown_plate(context):
            _take_editors_mask(owner.tideloom, context)
        elif not self.from_panel:
            starting.as_released(getattr(owner.tideloom, owner.tideloom.task))
        return activity.subject(owner, "save_job"), farm.save(owner, context.scene, path, overwrite=overwrite)


@taking(FARM["source"], PRESET, TILE_SIZE)
class TIDELOOM_OT_load_result(_ForFarm):
    bl_idname = "tideloom.load_result"
    bl_label = "Load Result"
    bl_description = "Use frames that were made elsewhere: as a material on the active object, or a fill as a clip"

    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        (owner, (source,)), target = self.owner(context, "source"), context.view_layer.objects.active
        if target and (preset := self.given(["preset"]).get("preset")):
            target.tideloom.preset = preset
        size = None if self.from_panel else fields.read(self, TILE_SIZE)
        work = farm.load(source, target, _shown_plate(context), size, lambda: self.slots(context))
        return activity.subject(owner, "load_result"), work


@fields.with_properties({"wheels": fields.declare(WHEELS, flags={"SKIP_SAVE"})})
class TIDELOOM_OT_set_up(Starter):
    bl_idname = "tideloom.set_up"
    bl_label = "Set Up Engine"
    bl_description = "Download the engine's libraries into an environment of its own, and warm it. Takes a few minutes"

    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        return activity.ENGINE, launcher.set_up(fields.read(self, WHEELS) or launcher.wheels())


class TIDELOOM_OT_check(Starter):
    bl_idname = "tideloom.check"
    bl_label = "Check Engine"
    bl_description = "Try the engine out, and compile it for this computer so that the first texture does not wait"

    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        return activity.ENGINE, launcher.check()


class TIDELOOM_OT_cancel(bpy.types.Operator):
    bl_idname = "tideloom.cancel"
    bl_label = "Cancel"
    bl_description = "Stop. A draft that has appeared stays"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return activity.current is not None and not activity.current.cancelling

    def execute(self, context: Any) -> Returned:
        activity.cancel()
        return {"FINISHED"}


CLASSES = (
    *map(_on_object, TABS.values()),
    TIDELOOM_OT_export,
    TIDELOOM_OT_fill,
    TIDELOOM_OT_score,
    TIDELOOM_OT_save_job,
    TIDELOOM_OT_load_result,
    TIDELOOM_OT_set_up,
    TIDELOOM_OT_check,
    TIDELOOM_OT_cancel,
)
