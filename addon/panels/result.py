"""The parts of the panel that follow a result: its live controls, its takes, and where it can go."""

from functools import partial
from typing import Any

from .. import activity, materials, pictures, preview, takes
from ..tasks import EXPORT, LEARN
from ..work import score
from ..work.common import recorded
from . import widgets

_TAKES_A_ROW = 2
# The side of a take's thumbnail, in rows.
_TAKE_ROWS = 5


def controls(layout: Any, material: Any) -> None:
    if not (body := widgets.section(layout, "Material", closed=False)):
        return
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
            row = column.row(align=True)
            row.enabled = not each.is_linked
            row.prop(each.holder, each.path, text=each.name)


def takes_of(layout: Any, target: Any) -> None:
    listed, shown = takes.of(target), materials.result_folder(target.active_material)
    if not (listed or shown) or not (body := widgets.section(layout, "Takes")):
        return
    grid = body.grid_flow(row_major=True, columns=_TAKES_A_ROW, even_columns=True)
    for index, take in enumerate(listed):
        cell, result = grid.column(align=True), takes.result_in(take.folder)
        picture = partial(pictures.read, result.files_of(1)[0]) if result else lambda: None
        cell.template_icon(preview.icon(str(take.folder), bool(result), picture), scale=_TAKE_ROWS)
        kind = "Missing" if not result else "Draft" if recorded(result).get("quality") == "draft" else "Final"
        row = cell.row(align=True)
        use = row.operator("tideloom.use_take", text=f"{kind} {index + 1}", depress=take.folder == shown)
        use.index, use.from_panel = index, True
        row.operator("tideloom.forget_take", text="", icon="X").index = index
    if target.tideloom.task != LEARN.name:
        body.operator("tideloom.variations", icon="IMGDISPLAY").from_panel = True


def uses(layout: Any, target: Any) -> None:
    material = target.active_material
    if body := widgets.section(layout, "Result"):
        column = body.column()
        column.operator("tideloom.add_object", icon="ADD")
        column.operator("tideloom.mark_asset", icon="ASSET_MANAGER")
        opener = column.operator("wm.path_open", text="Open Folder", icon="FILE_FOLDER")
        opener.filepath = str(materials.result_folder(material))
        column.operator("tideloom.score", icon="VIEWZOOM").from_panel = True
        widgets.report(body, score.subject(material))
        if export := widgets.section(body, "Export"):
            widgets.task_panel(export, target.tideloom.export, EXPORT, activity.subject(target, EXPORT.name), "EXPORT")


def project(layout: Any) -> None:
    if body := widgets.section(layout, "Project"):
        row = body.row()
        row.operator("tideloom.collect", icon="PACKAGE")
        row.operator("tideloom.clean_up", icon="TRASH")
        widgets.report(body, activity.PROJECT)


def farm(layout: Any, owner: Any) -> None:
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
