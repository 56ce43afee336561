"""Putting a material on objects, without changing any other."""

from collections.abc import Collection
from typing import Any

import bpy

from . import tags
from .graph import Graph

# An object, and the index of one of its material slots.
Place = tuple[Any, int]

_MODIFIER, _COVER = "Tideloom Material", "material"
# The custom property in which an object keeps the material of each look that it has had.
_EARLIER = "tideloom_looks"


def material_in(target: Any, slot: int) -> Any:
    return target.material_slots[slot].material if slot < len(target.material_slots) else None


def earlier_looks(target: Any) -> dict[str, Any]:
    return {look: material for look, material in target.get(_EARLIER, {}).items() if material}


def is_shared(material: Any, places: Collection[Place]) -> bool:
    """Return whether changing a material would change anything but these slots."""
    own = {target for target, _ in places}
    for item in bpy.data.objects:
        slots = enumerate(item.material_slots)
        if any(slot.material == material and (item, index) not in places for index, slot in slots):
            return True
        if item not in own and material in earlier_looks(item).values():
            return True
    trees: Any = bpy.data.user_map(subset=[material], value_types={"NODETREE"})[material]
    is_generated = any(tree.type == "GEOMETRY" and tags.role_of(tree) != _COVER for tree in trees)
    return is_generated or bool(material.asset_data)


def assign(target: Any, slot: int, material: Any, places: Collection[Place]) -> None:
    """Put a material in a slot. `places` are all the slots that are to get it."""
    if not target.material_slots:
        target.data.materials.append(None)
    chosen = target.material_slots[min(slot, len(target.material_slots) - 1)]
    if (earlier := chosen.material) == material:
        return
    if any(item.data == target.data and (item, slot) not in places for item in bpy.data.objects):
        chosen.link = "OBJECT"
    chosen.material = material
    if any(modifier.type == "NODES" for modifier in target.modifiers):
        _cover_generated(target, material)
    if earlier and tags.role_of(earlier) == tags.role_of(material):
        _redirect_drivers(target, earlier, material)
    _keep(target, earlier, material)


def add_for_faces(target: Any, faces: Collection[int], polygons: Any) -> int:
    """Return a slot that these faces have to themselves, which is new unless they have one."""
    used = {polygons[face].material_index for face in faces}
    if len(used) == 1 and sum(polygon.material_index in used for polygon in polygons) == len(faces):
        return int(used.pop())
    # The other faces of a bare mesh stay bare.
    for _ in range(1 if target.material_slots else 2):
        target.data.materials.append(None)
    index = target.active_material_index = len(target.material_slots) - 1
    for face in faces:
        polygons[face].material_index = index
    return index


def _keep(target: Any, earlier: Any, material: Any) -> None:
    """Hold on to a replaced material, which Blender would drop at the next save."""
    looks = {look: each for look, each in earlier_looks(target).items() if each != material}
    look = "" if not earlier or earlier.library or tags.is_released(earlier) else tags.role_of(earlier)
    if look not in ("", tags.role_of(material), *looks):
        looks[look] = earlier
    if looks or _EARLIER in target:
        target[_EARLIER] = looks
    if earlier and earlier.users == 0:
        earlier.use_fake_user = True


def _redirect_drivers(target: Any, earlier: Any, material: Any) -> None:
    """A ready object's subdivision and lamp follow the inputs of its material."""
    lamps = [child.data for child in target.children if child.type == "LIGHT" and child.data.users == 1]
    for block in (target, *lamps):
        for curve in block.animation_data.drivers if block.animation_data else ():
            for variable in curve.driver.variables:
                if variable.targets[0].id == earlier:
                    variable.targets[0].id = material


def _cover_generated(target: Any, material: Any) -> None:
    """What Geometry Nodes make takes nothing from the object's slots, so a last modifier gives it the material."""
    if modifier := target.modifiers.get(_MODIFIER):
        group = modifier.node_group
        target.modifiers.remove(modifier)
        if group and group.users == 0:
            bpy.data.node_groups.remove(group)
    if _has_bare_faces(target):
        graph = Graph.group(_MODIFIER, "", _COVER, "GeometryNodeTree")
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
