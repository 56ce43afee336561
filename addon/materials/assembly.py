"""Building a look's material, and putting a result into it."""

import uuid
from typing import Any

import bpy

from ...bridge.results import Result
from . import clock, looks, owned, placing, shading, statistics, tags, texture, upkeep
from .atlas import Atlas
from .frames import PHASES, Playing
from .graph import Graph, first
from .inputs import CONTROLS

# The size in metres that the material was last asked for. Asking for it again leaves the live Size alone.
ASKED = "tile_size"


def build(name: str, look: str) -> Any:
    """Return a material that lacks only its coordinates and a result."""
    material: Any = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    take, graph = uuid.uuid4().hex, Graph(material.node_tree)
    tags.mark(material, take, look)
    clock.install(material)
    graph.tree.nodes.clear()
    placed = graph.add("Mapping")[0]
    node = graph.add("Group", {"Vector": placed}, node_tree=looks.build(look, take), name="Look", width=200)
    shaders = {"ALL": shading.SURFACE} | (
        {"EEVEE": shading.FOR_EEVEE} if shading.FOR_EEVEE in node.node.outputs else {}
    )
    for renderer, shader in shaders.items():
        inputs = {"Surface": node[shader]}
        if shading.DISPLACEMENT in node.node.outputs:
            inputs["Displacement"] = node[shading.DISPLACEMENT]
            material.displacement_method, material.use_raytrace_refraction = "DISPLACEMENT", True
            material.max_vertex_displacement = 1
        graph.add("OutputMaterial", inputs, target=renderer)
    # Solid shading shows the active image, and looks no further than this tree for it.
    graph.tree.nodes.active = graph.add(
        "TexImage", {"Vector": placed}, name="Solid View", label="Color", hide=True
    ).node
    graph.arrange()
    material.use_transparent_shadow = True
    if looks.LOOKS[look].is_blended:
        material.surface_render_method = "BLENDED"
    return material


def play(material: Any, target: Any, result: Result, atlas: Atlas | None, tile_size: float) -> None:
    """Swap the texture of a look's material, and leave every other node, link and value alone."""
    upkeep.refresh_all()
    # The copy of a still's material has no drivers to be known by.
    if sum(tags.take_of(each) == tags.take_of(material) for each in bpy.data.materials) > 1:
        upkeep.separate(material)
    look, take, node = looks.LOOKS[tags.role_of(material)], tags.take_of(material), owned.look_node(material)
    maps = ("color", *(name for name in look.maps if name in (atlas.sheets if atlas else result.maps)))
    is_staggered = look.is_card and result.loop and result.length >= 2 * PHASES
    playing = Playing(material, take, result, atlas, statistics.measure(result), maps, PHASES if is_staggered else 1)
    stands = "y" not in result.tile and (look.is_card or result.tile == "x")
    earlier = {owned.block_of(each) for each in owned.nodes(material)} - {node.node_tree}
    for block in earlier:
        block.name = f".{uuid.uuid4().hex}"
    anchor = (0.5, 0.0 if stands else 0.5) if tile_size else None
    group = texture.build(playing, anchor=anchor, flows=look.flows)
    for each in owned.nodes(material, owned.TEXTURE):
        each.node_tree = group
    _show_outside(playing, earlier)
    _remove_unused(earlier)
    _place(material, target, tile_size, stands=stands)
    has = {"", "tiling" * (result.tile != "none"), "time" * (result.length > 1 or look.flows), "stagger" * is_staggered}
    has |= {"relief" * (len(maps) > 1), "height" * ("height" in maps)}
    for name, control in CONTROLS.items():
        if name in node.inputs:
            node.inputs[name].hide = control.needs not in has
    material[tags.KEY].update({"has": " ".join(sorted(has)), "fps": str(result.fps)})


def _show_outside(playing: Playing, earlier: set[Any]) -> None:
    """Give the new images to the nodes outside the texture's group: the solid view's, and any of the artist's."""
    current = {
        tags.role_of(node.image): node.image
        for node in owned.nodes(playing.material)
        if node.type == "TEX_IMAGE" and node.image not in earlier and "+" not in node.label
    }
    outside = [node for node in owned.nodes(playing.material) if node.type == "TEX_IMAGE" and node.image in earlier]
    solid = playing.material.node_tree.nodes.get("Solid View")
    for node in outside + ([solid] if solid and not solid.image else []):
        if image := current.get(tags.role_of(node.image) or "color"):
            node.image = image
            playing.clock.play(node, playing.result.length, 0)


def _remove_unused(blocks: set[Any]) -> None:
    """Remove groups, then whatever only they used."""
    while unused := {block for block in blocks if block.users == 0}:
        blocks = blocks - unused
        bpy.data.batch_remove(list(unused))


def _place(material: Any, target: Any, tile_size: float, *, stands: bool) -> None:
    tag, inputs = material[tags.KEY], owned.look_node(material).inputs
    asked = tag.get(ASKED)
    if asked is None or bool(asked) != bool(tile_size):
        placing.connect(material, target, in_metres=bool(tile_size))
        inputs["Break Up"].default_value = float(bool(tile_size))
        if mapping := first(material.node_tree, "ShaderNodeMapping"):
            mapping.inputs["Scale"].default_value = (1, 1, 1)
            mapping.inputs["Location"].default_value = (0, placing.base_of(target) if tile_size and stands else 0, 0)
    if asked != tile_size:
        tag[ASKED], inputs["Size"].default_value = tile_size, tile_size or 1
