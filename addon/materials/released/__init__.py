"""The materials of release 0.1.0: a Lookup group and an image node for each map. A new result keeps their nodes."""

import uuid
from typing import Any

import bpy

from ....bridge.results import Result
from .. import images, owned, tags
from ..atlas import Atlas
from . import lookup
from .nodes import add
from .relief import RELIEF

_LIT = ("matte", "water")
# The looks that had another's material.
_FORMER = {"smoke": "unlit"}
# The values at which a map has no effect.
_NEUTRAL = {"normal": (0.5, 0.5, 1.0, 1.0)}
_MID_GREY = (0.5, 0.5, 0.5, 1.0)


def has_look(material: Any, look: str) -> bool:
    return tags.is_released(material) and tags.role_of(material) == _FORMER.get(look, look)


def phase(material: Any) -> int:
    return next((1 - node.image_user.frame_start for node in owned.nodes(material, "color")), 0)


def set_phase(material: Any, frames: int) -> None:
    # The offset of an image user is no phase: it would run past the last file.
    shift = frames - phase(material)
    for node in owned.nodes(material):
        if node.type == "TEX_IMAGE":
            node.image_user.frame_start -= shift
        else:
            node.inputs["Phase"].default_value += shift


def play(material: Any, result: Result, atlas: Atlas | None) -> None:
    """Swap the images and the Lookup group, and leave every node and link alone."""
    take, look, offered = uuid.uuid4().hex, tags.role_of(material), tags.read(material, "maps").split()
    maps = atlas.sheets if atlas else result.maps
    for row, (role, connect) in enumerate(RELIEF.items(), 1):
        # A map that the material has had before still has its node, unless the artist did not want it.
        if look in _LIT and role in maps and role not in offered:
            connect(material.node_tree, _add_player(material, role, row))
            offered.append(role)
    if not owned.nodes(material, "color"):
        _add_player(material, "color", 0)
    nodes = owned.nodes(material)
    earlier = {tags.role_of(owned.block_of(node)): owned.block_of(node) for node in nodes}
    fresh = {
        role: images.load(take, role, result, atlas) if role in maps else _neutral(take, role)
        for role in earlier.keys() - {lookup.ROLE}
    }
    if lookup.ROLE in earlier:
        fresh[lookup.ROLE] = lookup.build(take, result, atlas)
    for node in nodes:
        block = fresh[tags.role_of(owned.block_of(node))]
        if node.type == "GROUP":
            node.node_tree = block
        else:
            _show(node, block, result, atlas)
    tags.mark(material, take, look, version=tags.RELEASED, maps=" ".join(offered))
    bpy.data.batch_remove([block for block in earlier.values() if block.users == 0])
    for role, block in fresh.items():
        block.name = f"{material.name} {role}"


def _add_player(material: Any, role: str, row: int) -> Any:
    """Add an image node for one map, in step with the colour."""
    tree, start = material.node_tree, 1 - phase(material)
    node = add(tree, "ShaderNodeTexImage", 0, row, label=role.title())
    node.image, node.image_user.frame_start = _neutral(tags.take_of(material), role), start
    if found := next((each for each in owned.nodes(material, lookup.ROLE) if each.id_data == tree), None):
        tree.links.new(found.outputs["Vector"], node.inputs["Vector"])
    return node


def _neutral(take: str, role: str) -> Any:
    """Return a stand-in for a map that the result lacks. Its nodes and links can then stay, and are not pink."""
    image: Any = bpy.data.images.new(role, 1, 1, float_buffer=True, is_data=True)
    image.generated_color = _NEUTRAL.get(role, _MID_GREY)
    tags.mark(image, take, role)
    return image


def _show(node: Any, image: Any, result: Result, atlas: Atlas | None) -> None:
    """Make an image node show an image, from the start frame that it has."""
    user, start = node.image_user, node.image_user.frame_start
    node.image = image
    # Cyclic even if it does not loop: otherwise the frames before the start ask for file 0, which is pink.
    user.use_cyclic = user.use_auto_refresh = True
    user.frame_duration, user.frame_start, user.frame_offset = result.length, start, 0
    if atlas and node.interpolation == "Linear":
        # EEVEE's linear filter would pick the smallest mip level where the lookup wraps, and draw a line there.
        node.interpolation = "Cubic"
