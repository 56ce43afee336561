"""The Tideloom tab of the 3D viewport, the shader editor and the Movie Clip editor."""

from typing import Any

import bpy

from .. import activity, clips, materials
from ..tasks import FILL, LEARN, task_of
from ..work.targets import obstacle
from . import footage, result, widgets


class _Tab(bpy.types.Panel):
    bl_label = "Tideloom"
    bl_category = "Tideloom"
    bl_region_type = "UI"


class _MaterialTab(_Tab):
    """The footage, the look, one button and the material's controls. All else is folded."""

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        target = context.object
        if widgets.engine_first(layout):
            return
        if reason := obstacle(target):
            if target and (target.type in ("MESH", "CURVE") or target.instance_collection):
                widgets.sentence(layout, reason, "LINKED")
            footage.invitation(layout, is_new=True)
            result.project(layout)
            return
        settings = target.tideloom
        task = task_of(settings)
        own, subject = getattr(settings, task.name), activity.subject(target, LEARN.name if task is LEARN else "")
        if footage.draw(layout, context, settings, task):
            column = widgets.labelled(layout)
            column.prop(settings, "preset")
            widgets.button(layout, own, task)
        widgets.report(layout, subject, task)
        has_result = bool(materials.result_folder(target.active_material))
        if has_result:
            result.controls(layout, target.active_material)
        result.takes_of(layout, target)
        if body := widgets.section(layout, "Settings"):
            widgets.tabs(body, settings)
            names = [name for name in task.shown if name in task.in_use(own) and name not in footage.inputs(task)]
            widgets.options(body, own, task, names)
            widgets.folded_options(body, own, task)
        if has_result:
            result.uses(layout, target)
        result.project(layout)
        result.farm(layout, target)


class TIDELOOM_PT_viewport(_MaterialTab):
    bl_space_type = "VIEW_3D"


class TIDELOOM_PT_shader(_MaterialTab):
    bl_space_type = "NODE_EDITOR"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.space_data.tree_type == "ShaderNodeTree" and context.space_data.shader_type == "OBJECT"


class TIDELOOM_PT_clip(_Tab):
    bl_space_type = "CLIP_EDITOR"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        shown = context.space_data.clip
        if widgets.engine_first(layout):
            return
        if not (plate := clips.plate_of(shown)):
            widgets.sentence(layout, "Open the clip that is to be filled.")
            return
        if not plate.is_editable:
            widgets.sentence(layout, "This clip is linked from another file, which keeps its settings.", "LINKED")
        if filled := clips.filled(plate):
            row = layout.row(align=True)
            for label, clip in (("Plate", plate), ("Filled", filled)):
                switch = row.operator("wm.context_set_id", text=label, depress=clip == shown)
                switch.data_path, switch.value = "space_data.clip", clip.name
        widgets.task_panel(layout, plate.tideloom, FILL, activity.subject(plate))
        result.project(layout)
        result.farm(layout, plate)


CLASSES = (TIDELOOM_PT_viewport, TIDELOOM_PT_shader, TIDELOOM_PT_clip)
