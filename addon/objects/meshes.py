"""Planes and cards, with UVs."""

from typing import Any

import bmesh
import bpy

from ...bridge.errors import InputError
from ..materials import clock
from ..materials.looks import CARD_PHASE

# Levels of subdivision for displaced water: 16 faces across each of 8 tiles in the viewport, and 64 in a render.
_LEVELS = (7, 9)
_CORNERS = ((0, 0), (1, 0), (1, 1), (0, 1))


def place(context: Any, name: str, data: Any, parent: Any = None) -> Any:
    """Return a new object in the active collection: at the 3D cursor, or at its parent."""
    item = bpy.data.objects.new(name, data)
    context.collection.objects.link(item)
    item.parent, item.location = parent, (0, 0, 0) if parent else context.scene.cursor.location
    return item


def plane(context: Any, name: str, width: float, depth: float, parent: Any = None) -> Any:
    """Return a level plane."""
    grid: Any = bmesh.new()
    grid.loops.layers.uv.new("UVMap")
    bmesh.ops.create_grid(grid, x_segments=1, y_segments=1, size=0.5, calc_uvs=True)
    bmesh.ops.scale(grid, vec=(width, depth, 1), verts=grid.verts)
    mesh = bpy.data.meshes.new(name)
    grid.to_mesh(mesh)
    grid.free()
    mesh.shade_smooth()
    return place(context, name, mesh, parent)


def subdivide_when_displaced(item: Any) -> None:
    """Give a plane the vertices that its material's Displacement needs, only while that is above 0."""
    modifier = item.modifiers.new("Waves", "SUBSURF")
    modifier.subdivision_type, (modifier.levels, modifier.render_levels) = "SIMPLE", _LEVELS
    for switch in ("show_viewport", "show_render"):
        setattr(modifier, switch, False)
        driver = modifier.driver_add(switch).driver
        clock.follow_input(driver, item.active_material, "Displacement")
        driver.expression = "displacement > 0"


def cards(context: Any, name: str, width: float, height: float, *, faces_camera: bool) -> Any:
    """Return upright cards that stand on their origin: two crossed ones, half a loop apart, or one that turns."""
    if faces_camera and not context.scene.camera:
        raise InputError("There is no camera for the card to face: add one, or add crossed cards.")
    ways = [(1, 0)] if faces_camera else [(1, 0), (0, 1)]
    points = [((u - 0.5) * width * x, (u - 0.5) * width * y, v * height) for x, y in ways for u, v in _CORNERS]
    mesh: Any = bpy.data.meshes.new(name)
    mesh.from_pydata(points, [], [range(start, start + 4) for start in range(0, len(points), 4)])
    mesh.uv_layers.new(name="UVMap").data.foreach_set(
        "uv", [part for corner in _CORNERS for part in corner] * len(ways)
    )
    mesh.attributes.new(CARD_PHASE, "FLOAT", "FACE").data.foreach_set("value", (0, 0.5)[: len(ways)])
    item = place(context, name, mesh)
    if faces_camera:
        turning = item.constraints.new("LOCKED_TRACK")
        turning.target, turning.track_axis, turning.lock_axis = context.scene.camera, "TRACK_NEGATIVE_Y", "LOCK_Z"
    return item
