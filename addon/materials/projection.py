"""Coordinates in metres for any surface, with no need of UVs. They move and turn with the object, but do not scale."""

from math import pi
from typing import Any

import bpy

from . import tags
from .frames import total
from .graph import Graph

_ROLE = "projection"
# Faces that are within 37 degrees of level are projected from above, so that waves and rolling ground have no seam.
LEVEL = 0.8
# Other faces take the nearest of directions this far apart, which stretches them by at most 2%.
_STEP = pi / 8


def group() -> Any:
    """Return the group, which all materials share.

    Metres: from the object's origin. Bounds: from 0 to 1 across its bounding box. Facing: the direction projected from.
    """
    shared = (tree for tree in bpy.data.node_groups if tags.role_of(tree) == _ROLE and not tree.library)
    return next(shared, None) or _build()


def _build() -> Any:
    graph = Graph.group("Tideloom Projection", "", _ROLE)
    coordinates, geometry = graph.add("TexCoord"), graph.add("NewGeometry")
    to_world = {"vector_type": "VECTOR", "convert_from": "OBJECT", "convert_to": "WORLD"}
    axes = [graph.add("VectorTransform", {0: axis}, **to_world)[0] for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]
    point = coordinates["Object"] * graph.vector(*(axis.apply("LENGTH") for axis in axes))
    axes = [axis.unit() for axis in axes]
    side = 1 - geometry["Backfacing"] * 2
    x, y, z = (geometry["True Normal"].dot(axis) * side for axis in axes)
    is_steep = z.apply("ABSOLUTE").apply("LESS_THAN", LEVEL)
    turn, lean = (
        (angle / _STEP).apply("ROUND") * _STEP * is_steep
        for angle in (x.apply("ARCTAN2", y * -1), z.apply("ARCCOSINE"))
    )
    right = graph.vector(turn.apply("COSINE"), turn.apply("SINE"))
    up = graph.math("CROSS_PRODUCT", (0, 0, 1), right) * lean.apply("COSINE") + lean.apply("SINE") * (0, 0, 1)
    centred = coordinates["Generated"] - 0.5
    across = [centred.dot(way) / way.apply("ABSOLUTE").dot((1, 1, 1)) + 0.5 for way in (right, up)]
    facing = total(axis * part for axis, part in zip(axes, right.apply("CROSS_PRODUCT", up).parts(), strict=True))
    return graph.finish(
        {
            "Metres": graph.vector(point.dot(right), point.dot(up)),
            "Bounds": graph.vector(*across),
            "Facing": facing * facing.dot(geometry["True Normal"]).apply("SIGN"),
        }
    )
