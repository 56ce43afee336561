"""The coordinates that a material's texture follows on an object."""

from typing import Any

import bpy
from mathutils import Vector

from . import owned, projection
from .graph import Graph, Wire, first

# A mesh that has this attribute, as a river does, says by it where its points are in metres.
METRES = "tideloom_metres"
_SOURCE = "Tideloom Coordinates"


def connect(material: Any, target: Any, *, in_metres: bool) -> None:
    """Lead coordinates into the material's Mapping node and, on a card, into the input that finds its edges."""
    graph, look = Graph(material.node_tree), owned.look_node(material)
    mapping = first(graph.tree, "ShaderNodeMapping")
    for node in [node for node in graph.tree.nodes if node.name.startswith(_SOURCE)]:
        graph.tree.nodes.remove(node)
    has_uvs, has_metres = _attributes(target)
    added: list[Any] = []

    def source(kind: str, output: str, **own: Any) -> Wire:
        node = graph.add(kind, name=_SOURCE, **own)
        node.node.location = (mapping or look).location + Vector((-230, -280 * len(added)))
        added.append(node)
        return node[output]

    if not in_metres:
        place = source("TexCoord", "UV" if has_uvs else "Generated")
    elif has_metres:
        place = source("Attribute", "Vector", attribute_name=METRES)
    else:
        place = source("Group", "Metres", node_tree=projection.group())
    graph.feed((mapping or look).inputs["Vector"], place)
    if "Card" in look.inputs:
        fits_uvs = has_uvs and not in_metres
        graph.feed(look.inputs["Card"], place if fits_uvs else source("Group", "Bounds", node_tree=projection.group()))


def base_of(target: Any) -> float:
    """Return how far the foot of a surface is below its object's origin, in projected metres."""
    corners = [Vector(corner) * target.matrix_world.to_scale() for corner in _evaluated(target).bound_box]
    low, high = ([extreme(corner[axis] for corner in corners) for axis in range(3)] for extreme in (min, max))
    is_upright = high[2] - low[2] > (1 - projection.LEVEL) * (high[1] - low[1])
    return -float(low[2 if is_upright else 1])


def _evaluated(target: Any) -> Any:
    return target.evaluated_get(bpy.context.evaluated_depsgraph_get())


def _attributes(target: Any) -> tuple[bool, bool]:
    """Return whether an object has UVs, and coordinates in metres, once its modifiers are applied."""
    if target.type != "MESH":
        return True, False
    mesh = _evaluated(target).data
    return bool(
        mesh.uv_layers if mesh.vertices and not mesh.is_editmode else target.data.uv_layers
    ), METRES in mesh.attributes
