"""The buttons that look after a project's files: Collect, Clean Up, and making an asset."""

from pathlib import Path
from typing import Any

from bpy import props

from ...bridge.errors import InputError
from ...bridge.work import Work
from .. import activity, fields, materials, pictures, preview, unused
from ..activity import Report
from ..work import collect, farm
from .base import Action, Returned, Starter

_DIALOG_WIDTH = 380
# More would push the dialog's buttons off a small screen.
_MOST_LISTED = 20


@fields.with_properties(
    {
        "footage": props.BoolProperty(
            name="Include Footage",
            description="Also copy the footage, masks and models, so that results can be made again",
            options={"SKIP_SAVE"},
        ),
        "pack": props.BoolProperty(
            name="Pack as Atlases",
            description="Keep each material's frames as sheets inside the .blend. An atlas has no height map",
            options={"SKIP_SAVE"},
        ),
    }
)
class TIDELOOM_OT_collect(Starter):
    bl_idname = "tideloom.collect"
    bl_label = "Collect"
    bl_description = "Bring every result beside the .blend with relative paths, or pack them, so that it can be sent"

    def invoke(self, context: Any, event: Any) -> Returned:
        return context.window_manager.invoke_props_dialog(self, confirm_text="Collect")

    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        return activity.PROJECT, collect.collect(footage=self.properties.footage, pack=self.properties.pack)


@fields.with_properties(
    {"delete": props.BoolProperty(description="Delete them, and not only list them", options={"SKIP_SAVE", "HIDDEN"})}
)
class TIDELOOM_OT_clean_up(Action):
    bl_idname = "tideloom.clean_up"
    bl_label = "Clean Up"
    bl_description = "List the results beside the .blend that no material or take uses, and ask before deleting them"
    bl_options = set()  # noqa: RUF012 (Blender reads it from the class)

    # The folders that the artist has been shown, with their bytes.
    _listed: dict[Path, int] | None = None

    @classmethod
    def poll(cls, context: Any) -> bool:
        return Starter.poll(context)

    def invoke(self, context: Any, event: Any) -> Returned:
        with self.reporting():
            if listed := unused.results():
                self._listed, self.delete = listed, True
                return context.window_manager.invoke_props_dialog(
                    self, width=_DIALOG_WIDTH, title=f"Delete {_amount(listed)}?", confirm_text="Delete"
                )
            self.report({"INFO"}, "Every result is used by a material or a take, here or in a saved file beside it.")
        return {"CANCELLED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        column, listed = layout.column(align=True), list((self._listed or {}).items())
        for folder, size in listed[:_MOST_LISTED]:
            column.label(text=f"{folder.name}  ({size / 1e6:.1f} MB)", icon="FILE_FOLDER", translate=False)
        if len(listed) > _MOST_LISTED:
            column.label(text=f"and {len(listed) - _MOST_LISTED} more", icon="BLANK1")
        layout.label(text="No file in this folder uses them. Undo cannot bring them back.", icon="ERROR")

    def act(self, context: Any) -> None:
        found = {folder: size for folder, size in unused.results().items() if folder in (self._listed or [folder])}
        if self.properties.delete:
            unused.delete(found)
        names = ", ".join(folder.name for folder in found)
        report = Report(f"{'Deleted' if self.properties.delete else 'Nothing uses'} {_amount(found)}.")
        activity.reports[activity.PROJECT] = report
        self.report({"INFO"}, f"{report.outcome} {names}")


def _amount(folders: dict[Path, int]) -> str:
    return f"{len(folders)} result{'s' * (len(folders) != 1)} of {sum(folders.values()) / 1e6:.1f} MB"


class TIDELOOM_OT_mark_asset(Action):
    bl_idname = "tideloom.mark_asset"
    bl_label = "Mark as Asset"
    bl_description = "Offer the active material in the Asset Browser, with a frame as its preview"

    def act(self, context: Any) -> None:
        material = context.object and context.object.active_material
        if not (folder := materials.result_folder(material)):
            raise InputError("There is nothing to mark: make a texture or a loop on the active object first.")
        if not material.is_editable:
            raise InputError(f"{material.name} is linked from another file: mark it there.")
        result = farm.complete(folder)
        material.asset_mark()
        about = material.asset_data
        about.description = about.description or "A moving texture: {} frames of {} x {}".format(
            result.length, *result.size
        )
        for tag in ("Tideloom", materials.look_of(material).title()):
            about.tags.new(tag, skip_if_exists=True)
        if (picture := pictures.read(result.frames()[0])) is not None:
            preview.fill(material.preview_ensure(), picture)


CLASSES = (TIDELOOM_OT_collect, TIDELOOM_OT_clean_up, TIDELOOM_OT_mark_asset)
