"""The add-on's preferences: setting the engine up, or naming an interpreter that has it."""

import os
from typing import Any

import bpy
from bpy import props

from . import activity, fields, launcher
from .panels import widgets
from .tasks import WHEELS


def _forget_report(preferences: Any, context: object) -> None:
    activity.reports.pop(activity.ENGINE, None)


@fields.with_properties(
    {
        "python": props.StringProperty(
            name="Interpreter",
            description="A Python 3.11 or newer that has the engine's libraries already. Empty uses Tideloom's own",
            subtype="FILE_PATH",
            update=_forget_report,
        ),
        "wheels": fields.declare(WHEELS, update=_forget_report),
        "neural": props.BoolProperty(
            name="Include PyTorch",
            description="Also install what the neural methods need. On Linux that is several gigabytes",
        ),
    }
)
class TideloomPreferences(bpy.types.AddonPreferences):
    bl_idname = launcher.EXTENSION

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        status, running = launcher.status(), activity.current
        has_failed = bool(activity.reports.get(activity.ENGINE, activity.Report()).error)
        if not (running and running.subject == activity.ENGINE) and not (has_failed and status.ready):
            widgets.sentence(layout, status.sentence, "CHECKMARK" if status.ready else "INFO")
        widgets.report(layout, activity.ENGINE)
        if not widgets.running(layout):
            if not launcher.named_python():
                widgets.set_up_button(layout)
                layout.prop(self, "neural")
            if status.ready:
                layout.operator("tideloom.check")
        row = layout.row()
        row.enabled = not os.environ.get(launcher.OVERRIDE)
        row.prop(self, "python", placeholder="Tideloom's own")


CLASSES = (TideloomPreferences,)
