"""Dropping a clip into the 3D viewport: on an object, or on empty space for a new one."""

from contextlib import suppress
from typing import Any

import bpy
from bpy import props
from bpy_extras import view3d_utils
from mathutils import Vector, geometry

from ...bridge.errors import InputError
from ...bridge.work import Work
from .. import activity, choice, fields, launcher, objects, sources, starting, storage
from ..activity import Report
from ..objects import meshes
from ..tasks import SOURCE, SYNTH
from ..work import material
from ..work.targets import Slot, obstacle
from .base import Returned, Starter

_ONCE: Any = {"SKIP_SAVE", "HIDDEN"}
# Pictures are left to Blender, which makes references of them. Open Footage takes a sequence.
_CLIPS = ".mp4;.mov;.m4v;.avi;.mkv;.webm;.mxf;.mts;.m2ts;.mpg;.mpeg;.ogv;.gif"
# In seconds: the sidebar has no tabs until it has been drawn.
_TAB_DELAY = 0.3


@fields.with_properties(
    {
        "filepath": props.StringProperty(
            name="Footage", description="The clip", subtype="FILE_PATH", options=_ONCE | fields.RELATIVE
        ),
        "new_object": props.BoolProperty(description="Add an object that suits the footage", options=_ONCE),
        "location": props.FloatVectorProperty(description="Of a new object, if not at the 3D cursor", options=_ONCE),
    }
    | {
        f"filter_{kind}": props.BoolProperty(description="Show these in the file browser", default=True, options=_ONCE)
        for kind in ("folder", "movie", "image")
    }
)
class TIDELOOM_OT_drop(Starter):
    bl_idname = "tideloom.drop"
    bl_label = "Make Moving Material"
    bl_description = "Make a moving material of a whole shot, with automatic settings and a look that suits it"

    def invoke(self, context: Any, event: Any) -> Returned:
        if not self.properties.is_property_set("filepath"):
            context.window_manager.fileselect_add(self)
            return {"RUNNING_MODAL"}
        _open_sidebar(context.area)
        with self.reporting():
            if context.region_data and context.region.type == "WINDOW" and context.mode == "OBJECT":
                self._aim(context, (event.mouse_region_x, event.mouse_region_y))
            return self.execute(context)
        return {"CANCELLED"}

    def _aim(self, context: Any, mouse: tuple[int, int]) -> None:
        """Make the surface under the mouse active, or find the place on the ground for a new one."""
        view = (context.region, context.region_data, mouse)
        origin, way = view3d_utils.region_2d_to_origin_3d(*view), view3d_utils.region_2d_to_vector_3d(*view)
        depsgraph = context.evaluated_depsgraph_get()
        is_hit, _, _, face, hit, _ = context.scene.ray_cast(depsgraph, origin, way)
        if not is_hit:
            ground = geometry.intersect_line_plane(origin, origin + way, Vector(), Vector((0, 0, 1)))
            is_ahead = ground is not None and (ground - origin).dot(way) > 0
            self.new_object = True
            self.location = (
                ground if is_ahead else view3d_utils.region_2d_to_location_3d(*view, context.scene.cursor.location)
            )
            return
        if hit.name not in context.view_layer.objects:
            raise InputError(obstacle(hit) or f"{hit.name} is part of an instance: drop the clip on the original.")
        if not hit.select_get():
            objects.select(context, hit)
        context.view_layer.objects.active = hit
        faces = hit.evaluated_get(depsgraph).data.polygons if hit.type == "MESH" else ()
        if hit.is_editable and 0 <= face < len(faces):
            hit.active_material_index = faces[face].material_index

    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        launcher.interpreter()
        given = self.given(("filepath", "new_object", "location"))
        if not (given.get("filepath") and (path := sources.file_path(given["filepath"], "footage")).exists()):
            raise InputError(f"There is no footage at {given.get('filepath') or 'that path'}: pick a clip.")
        if is_new := given.get("new_object") or not context.object:
            if context.mode != "OBJECT":
                raise InputError("Objects are added in Object Mode: switch to it first.")
            # It holds the settings, and shows what goes wrong, until the draft says which object suits.
            objects.select(context, meshes.plane(context, path.stem, starting.TILE_SIZE, starting.TILE_SIZE))
            context.object.location = given.get("location", context.scene.cursor.location)
        slot, settings = Slot.selected(context), context.object.tideloom
        settings.task = SYNTH.name
        if choice.footage_of(settings) != path:
            choice.clear(settings)
        SOURCE.choose(settings, storage.stored(path))
        settings.synth.auto, settings.synth.method = True, "optimize"
        work = material.make(SYNTH, context.object, context.scene, slot, drafts=True, suggests=True, is_stand_in=is_new)
        return activity.subject(context.object), work


class TIDELOOM_FH_clip(bpy.types.FileHandler):
    bl_idname = "TIDELOOM_FH_clip"
    bl_label = "Make Moving Material"
    bl_import_operator = TIDELOOM_OT_drop.bl_idname
    bl_file_extensions = _CLIPS

    @classmethod
    def poll_drop(cls, context: Any) -> bool:
        return bool(context.area) and context.area.type == "VIEW_3D"


def _open_sidebar(area: Any) -> None:
    """Show the tab, which has the progress, or what stands in the way."""
    if not area or area.type != "VIEW_3D":
        return
    area.spaces.active.show_region_ui, address = True, area.as_pointer()

    def show_tab() -> None:
        regions: list[Any] = [
            each for shown in activity.areas() if shown.as_pointer() == address for each in shown.regions
        ]
        for sidebar in (each for each in regions if each.type == "UI"):
            with suppress(AttributeError, TypeError):
                sidebar.active_panel_category = "Tideloom"
            sidebar.tag_redraw()

    bpy.app.timers.register(show_tab, first_interval=_TAB_DELAY)


CLASSES = (TIDELOOM_OT_drop, TIDELOOM_FH_clip)
