"""Materials that play a result. They are made of ordinary nodes, so they render without the add-on.

    coordinates -> Mapping -> look (shading) -> texture (size, flow) -> hex tiling -> frames (images)

The last four are groups, each inside the one before. A new result swaps the texture's group alone.
"""

from collections.abc import Sequence
from dataclasses import replace as replace_fields
from fractions import Fraction
from pathlib import Path
from typing import Any

from ...bridge.results import Result
from ..storage import absolute
from . import assembly, owned, released, slots, tags
from .atlas import Atlas
from .graph import first
from .inputs import CONTROLS, ON_MATERIAL, Input


def show(
    target: Any,
    slot: int,
    result: Result,
    look: str,
    *,
    name: str,
    atlas: Atlas | None = None,
    tile_size: float = 0,
    others: Sequence[slots.Place] = (),
) -> Any:
    """Make one of an object's material slots play a result, and return its material. Nothing else changes.

    tile_size: the width of a tile in metres, or 0 to follow the object's UVs.
    others: further slots that get the same material.
    """
    places, earlier = [(target, slot), *others], slots.material_in(target, slot)
    known = (earlier, slots.earlier_looks(target).get(look))
    material = next((each for each in known if _can_play(each, look, tile_size)), None) or assembly.build(name, look)
    if slots.is_shared(material, places):
        material = material.copy()
        material.asset_clear()
        material.use_fake_user = False
    for place in places:
        slots.assign(*place, material, places)
    if is_outdated(material):
        released.play(material, result, atlas)
    else:
        assembly.play(material, target, result, atlas, tile_size)
    if look_of(earlier) and material != earlier:
        _carry_over(earlier, material)
    return material


def replace(
    target: Any, slot: int, result: Result, look: str, *, name: str, atlas: Atlas | None = None, tile_size: float = 0
) -> Any:
    """As `show`, but always with a new material."""
    material, earlier = assembly.build(name, look), slots.material_in(target, slot)
    slots.assign(target, slot, material, [(target, slot)])
    assembly.play(material, target, result, atlas, tile_size)
    _carry_over(earlier, material)
    return material


def _can_play(material: Any, look: str, size: float) -> bool:
    if not (material and material.is_editable):
        return False
    if is_outdated(material):
        return released.has_look(material, look) and not size
    return look_of(material) == look and bool(owned.nodes(material, owned.TEXTURE))


def _carry_over(earlier: Any, material: Any) -> None:
    """Keep the placing and the timing that the artist gave one look's material in the next."""
    asked = [asked_size(each) for each in (earlier, material)]
    is_placed_alike = asked[0] == asked[1]
    if is_outdated(earlier):
        set_phase(material, phase(earlier))
    for name in ("Direction", "Speed", "Phase", *(("Size", "Break Up") if is_placed_alike else ())):
        if (before := control(earlier, name)) and (after := control(material, name)):
            after.set(before.value)
    if is_placed_alike and (placed := mapping(earlier)) and (placing := mapping(material)):
        # In metres, the location stands a strip on the object's foot.
        for name in ("Rotation", "Scale", *(() if asked[0] else ("Location",))):
            placing.inputs[name].default_value = placed.inputs[name].default_value


def is_repeated(material: Any) -> bool:
    """Return whether a material follows UVs, and has been given a Repeat."""
    placed = None if tile_size(material) else mapping(material)
    return placed is not None and tuple(placed.inputs["Scale"].default_value) != (1, 1, 1)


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


def asked_size(material: Any) -> float:
    """Return the tile size that a material was made with, whatever its live Size is now."""
    return float(tags.read(material, assembly.ASKED) or 0)


def pack(material: Any, result: Result, atlas: Atlas) -> None:
    """Make a material play its own result from packed sheets, at the rate that it has."""
    if is_outdated(material):
        released.play(material, result, atlas)
    else:
        rate = Fraction(tags.read(material, "fps") or result.fps)
        assembly.play(material, None, replace_fields(result, fps=rate), atlas, asked_size(material))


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
