"""The buttons that go on from a result: switching takes, variations, and following the engine's advice."""

from typing import Any

import bpy
from bpy import props

from ...bridge.errors import InputError
from ...bridge.work import Work
from .. import activity, advice, clips, fields, launcher, takes
from ..activity import Report
from ..tasks import EXPORT, FILL, LEARN, TABS, task_of
from ..work import material
from .base import Action, Starter, taking

_ONCE: Any = {"SKIP_SAVE"}
_INDEX = {
    "index": props.IntProperty(description="Of the take, from 0 for the oldest or -1 for the newest", options=_ONCE)
}


def _take(target: Any, index: int) -> takes.Take:
    listed = takes.of(target) if target else []
    if not -len(listed) <= index < len(listed):
        raise InputError(f"The active object has no take {index}: it has {len(listed)}, counted from 0.")
    return listed[index]


@taking(**_INDEX)
class TIDELOOM_OT_use_take(Starter):
    bl_idname = "tideloom.use_take"
    bl_label = "Use Take"
    bl_description = "Show this result again. The settings take its seed, so that the button makes it at full quality"

    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        take = _take(context.object, self.properties.index)
        return activity.subject(context.object), material.switch(take, context.object, self.slots(context))


@fields.with_properties(_INDEX)
class TIDELOOM_OT_forget_take(Action):
    bl_idname = "tideloom.forget_take"
    bl_label = "Forget Take"
    bl_description = "Take this result off the list. Its files stay until Clean Up"

    def act(self, context: Any) -> None:
        takes.forget(context.object, _take(context.object, self.properties.index).folder)


@taking()
class TIDELOOM_OT_variations(Starter):
    bl_idname = "tideloom.variations"
    bl_label = "Four Variations"
    bl_description = "Make four drafts with new seeds, as takes to choose from"

    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        launcher.interpreter()
        slot = self.slots(context)
        if (task := task_of(context.object.tideloom)) is LEARN:
            raise InputError("A model has no variations: make them in the Play tab.")
        return activity.subject(context.object), material.vary(task, context.object, context.scene, slot)


@fields.with_properties(
    {
        "task": props.StringProperty(description="The task that gave the advice, such as synth", options=_ONCE),
        "option": props.StringProperty(description="The option to set, such as frames", options=_ONCE),
        "value": props.StringProperty(description="As on the command line; empty leaves it out", options=_ONCE),
    }
)
class TIDELOOM_OT_apply_advice(Action):
    bl_idname = "tideloom.apply_advice"
    bl_label = "Apply Advice"
    bl_description = "Change the setting as advised, and make it again"
    bl_options = {"INTERNAL"}  # noqa: RUF012 (Blender reads it from the class)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return Starter.poll(context)

    def act(self, context: Any) -> None:
        given = self.properties
        task = next((each for each in (*TABS.values(), EXPORT, FILL) if each.name == given.task), None)
        owner = clips.plate_of(getattr(context.space_data, "clip", None)) if task is FILL else context.object
        if not (task and owner and given.option in task.options):
            raise InputError(f"There is no {given.option} of {given.task} to set here: check the names.")
        advice.apply(task, owner, advice.Advice(given.option, given.value))
        try:
            getattr(bpy.ops.tideloom, task.name)(from_panel=True)  # type: ignore[attr-defined]
        except RuntimeError as error:
            raise InputError(str(error).removeprefix("Error: ").strip()) from error


CLASSES = (TIDELOOM_OT_use_take, TIDELOOM_OT_forget_take, TIDELOOM_OT_variations, TIDELOOM_OT_apply_advice)
