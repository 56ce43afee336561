"""The Tideloom tab of the 3D viewport, the shader editor and the Movie Clip editor."""

from typing import Any

import bpy

from . import activity, clips, materials, widgets
from .tasks import EXPORT, FILL, LEARN, SOURCE, TABS, task_of
from .work import score
from .work.targets import obstacle

# More would not have room for their names in a narrow sidebar.
_TABS_A_ROW = 3


class _Tab(bpy.types.Panel):
    bl_label = "Tideloom"
    bl_category = "Tideloom"
    bl_region_type = "UI"


class _MaterialTab(_Tab):
    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        target = context.object
        if widgets.engine_first(layout):
            return
        if reason := obstacle(target):
            widgets.sentence(layout, reason)
            widgets.running(layout)
            return
        settings = target.tideloom
        task = task_of(settings)
        _draw_tabs(layout, settings)
        column = widgets.labelled(layout)
        if task.shares_footage:
            SOURCE.draw(column, settings)
        column.prop(settings, "preset")
        subject = activity.subject(target, LEARN.name if task is LEARN else "")
        widgets.task_panel(layout, getattr(settings, task.name), task, subject)
        _draw_farm(layout, target)
        if target.active_material and materials.result_folder(target.active_material):
            _draw_result(layout, target)


def _draw_tabs(layout: Any, settings: Any) -> None:
    column = layout.column(align=True)
    for index, task in enumerate(TABS.values()):
        if index % _TABS_A_ROW == 0:
            row = column.row(align=True)
        row.prop_enum(settings, "task", task.name)


def _draw_farm(layout: Any, owner: Any) -> None:
    if body := widgets.section(layout, "Farm"):
        for operator, icon, names in (
            ("save_job", "EXPORT", ("output", "overwrite")),
            ("load_result", "IMPORT", ("source",)),
        ):
            column = widgets.labelled(body)
            for name in names:
                column.prop(owner.tideloom.farm, name)
            body.operator(f"tideloom.{operator}", icon=icon).from_panel = True
            widgets.report(body, activity.subject(owner, operator))


def _draw_result(layout: Any, target: Any) -> None:
    material = target.active_material
    if body := widgets.section(layout, "Material", closed=False):
        body = widgets.labelled(body)
        if not materials.tile_size(material) and (mapping := materials.mapping(material)):
            repeats = body.column(align=True)
            repeats.prop(mapping.inputs["Scale"], "default_value", index=0, text="Repeat X")
            repeats.prop(mapping.inputs["Scale"], "default_value", index=1, text="Y")
        if materials.is_outdated(material):
            body.prop(material, "tideloom_phase")
            body.operator("tideloom.update_material", icon="FILE_REFRESH")
        for inputs in materials.controls(material).values():
            column = body.column(align=True)
            column.use_property_decorate = True
            for each in inputs:
                row = column.row()
                row.enabled = not each.is_linked
                row.prop(each.holder, each.path, text=each.name)
        body.operator("tideloom.add_object", icon="ADD")
        opener = body.operator("wm.path_open", text="Open Folder", icon="FILE_FOLDER")
        opener.filepath = str(materials.result_folder(material))
        body.operator("tideloom.score", icon="VIEWZOOM")
        widgets.report(body, score.subject(material))
    if body := widgets.section(layout, "Export"):
        widgets.task_panel(body, target.tideloom.export, EXPORT, activity.subject(target, EXPORT.name), "EXPORT")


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
        if filled := clips.filled(plate):
            row = layout.row(align=True)
            for label, clip in (("Plate", plate), ("Filled", filled)):
                switch = row.operator("wm.context_set_id", text=label, depress=clip == shown)
                switch.data_path, switch.value = "space_data.clip", clip.name
        widgets.task_panel(layout, plate.tideloom, FILL, activity.subject(plate))
        _draw_farm(layout, plate)


CLASSES = (TIDELOOM_PT_viewport, TIDELOOM_PT_shader, TIDELOOM_PT_clip)
