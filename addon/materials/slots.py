"""Putting a material on an object."""

from typing import Any

import bpy

from .graph import Graph

_MODIFIER = "Tideloom Material"


def assign(target: Any, slot: int, material: Any) -> None:
    if not target.material_slots:
        target.data.materials.append(None)
    chosen = target.material_slots[min(slot, len(target.material_slots) - 1)]
    earlier, chosen.material = chosen.material, material
    if any(modifier.type == "NODES" for modifier in target.modifiers):
        _cover_generated(target, material)
    # Blender would drop it at the next save.
    if earlier and earlier.users == 0:
        earlier.use_fake_user = True


def _cover_generated(target: Any, material: Any) -> None:
    """What Geometry Nodes make takes nothing from the object's slots, so a last modifier gives it the material."""
    if modifier := target.modifiers.get(_MODIFIER):
        group = modifier.node_group
        target.modifiers.remove(modifier)
        if group and group.users == 0:
            bpy.data.node_groups.remove(group)
    if _has_bare_faces(target):
        graph = Graph.group(_MODIFIER, "", "material", "GeometryNodeTree")
        covered = graph.add("GeometryNodeReplaceMaterial", {0: graph.input("Geometry", "Geometry"), "New": material})
        target.modifiers.new(_MODIFIER, "NODES").node_group = graph.finish({"Geometry": covered[0]})


def _has_bare_faces(target: Any) -> bool:
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        item: Any = instance.object
        is_own = (instance.parent or item).original == target
        if is_own and item.type == "MESH" and item.data.polygons:
            slots = [slot.material for slot in item.material_slots]
            if not (slots and all(slots)):
                return True
    return False
