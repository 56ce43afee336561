"""Materials that play a result. They are made of ordinary nodes, so they render without the add-on.

    coordinates -> Mapping -> look (shading) -> texture (size, flow) -> hex tiling -> frames (images)

The last four are groups, each inside the one before. A new result swaps the texture's group alone.
"""

from pathlib import Path
from typing import Any

from ...bridge.results import Result
from ..storage import absolute
from . import assembly, owned, released, slots, tags
from .atlas import Atlas
from .graph import first
from .inputs import CONTROLS, ON_MATERIAL, Input


def show(
    target: Any, slot: int, result: Result, look: str, *, name: str, atlas: Atlas | None = None, tile_size: float = 0
) -> Any:
    """Make one of an object's material slots play a result, and return its material.

    tile_size: the width of a tile in metres, or 0 to follow the object's UVs.
    """
    material = target.material_slots[slot].material if slot < len(target.material_slots) else None
    is_editable = bool(material and material.is_editable)
    if is_editable and released.has_look(material, look) and not tile_size:
        released.play(material, result, atlas)
        return material
    if not (is_editable and look_of(material) == look and owned.nodes(material, owned.TEXTURE)):
        return replace(target, slot, result, look, name=name, atlas=atlas, tile_size=tile_size)
    assembly.play(material, target, result, atlas, tile_size)
    return material


def replace(
    target: Any, slot: int, result: Result, look: str, *, name: str, atlas: Atlas | None = None, tile_size: float = 0
) -> Any:
    """As `show`, but always with a new material."""
    material = assembly.build(name, look)
    slots.assign(target, slot, material)
    assembly.play(material, target, result, atlas, tile_size)
    return material


def look_of(material: Any) -> str:
    """Return the name of a material's look, a key of `looks.LOOKS`, or nothing if it is not Tideloom's."""
    return tags.role_of(material)


def is_outdated(material: Any) -> bool:
    """Return whether release 0.1.0 made a material. It has no controls until it is updated."""
    return tags.is_released(material)


def controls(material: Any) -> dict[str, list[Input]]:
    """Return the live inputs that have an effect on a material, by section, in the order in which to show them."""
    has, sections = {"", *tags.read(material, "has").split()}, dict[str, list[Input]]()
    for name, declared in CONTROLS.items():
        if declared.needs in has and (found := control(material, name)):
            sections.setdefault(declared.section, []).append(found)
    return sections


def control(material: Any, name: str) -> Input | None:
    """Return one of a material's live inputs, by its name in `inputs.CONTROLS`."""
    if not (node := owned.look_node(material)):
        return None
    if name in ON_MATERIAL:
        return Input(name, material) if name in material else None
    return Input(name, node.inputs[name]) if name in node.inputs else None


def tile_size(material: Any) -> float:
    """Return the width of a material's tile in metres, or 0 if it follows UVs."""
    size = control(material, "Size")
    return size.value if size and material[tags.KEY].get(assembly.ASKED) else 0.0


def is_packed(material: Any) -> bool:
    return any(node.image.packed_file for node in owned.nodes(material, "color"))


def result_folder(material: Any) -> Path | None:
    """Return the folder of the result that a material plays."""
    colors = owned.nodes(material, "color")
    return absolute(colors[0].image.filepath, material.library).parents[1] if colors else None


def phase(material: Any) -> int:
    """Return how many whole frames ahead the material plays."""
    return round(found.value) if (found := control(material, "Phase")) else released.phase(material)


def set_phase(material: Any, frames: int) -> None:
    if found := control(material, "Phase"):
        found.set(frames)
    elif is_outdated(material):
        released.set_phase(material, frames)


def mapping(material: Any) -> Any:
    """Return the Mapping node that places the texture, if it is still there."""
    return first(material.node_tree, "ShaderNodeMapping") if tags.take_of(material) else None
