"""A ribbon of water along a curve, by Geometry Nodes.

Its coordinates are in metres, with Y upstream, so that the crests of the footage's waves lie across the flow.
"""

from typing import Any

import bpy

from ..materials.graph import Graph, Wire
from ..materials.placing import METRES
from . import meshes

# In tiles: a new river's width, and the bends of its own curve.
_WIDTH = 3
_BENDS = ((-6, -1.5, 0), (-2, 1, 0), (2, -1, 0), (6, 1.5, 0))
# Points along each segment of the curve, and across the ribbon.
_ALONG, _ACROSS = 32, 17
_MODIFIER = "Tideloom River"
_DOWNSTREAM, _LEFT, _SIDE = "river_downstream", "river_left", "river_side"


def along(context: Any, name: str, curve: Any, size: float) -> Any:
    """Return an object that follows a curve as it is edited, and flows from its first point to its last."""
    curve = curve or _meander(context, f"{name} Course", size)
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata([(0, 0, 0)], [], [])
    item = meshes.place(context, name, mesh, curve)
    item.modifiers.new(_MODIFIER, "NODES").node_group = _ribbon(curve, _WIDTH * size)
    return item


def _meander(context: Any, name: str, size: float) -> Any:
    course: Any = bpy.data.curves.new(name, "CURVE")
    points = course.splines.new("BEZIER").bezier_points
    points.add(len(_BENDS) - 1)
    for point, bend in zip(points, _BENDS, strict=True):
        point.co = [size * part for part in bend]
        point.handle_left_type = point.handle_right_type = "AUTO"
    course.dimensions = "3D"
    return meshes.place(context, name, course)


def _ribbon(curve: Any, width: float) -> Any:
    graph = Graph.group(_MODIFIER, "", "river", "GeometryNodeTree")
    own = graph.input("Geometry", "Geometry")
    wide = graph.input("Width", default_value=width, min_value=0, subtype="DISTANCE")
    course = graph.add("GeometryNodeObjectInfo", {"Object": curve}, transform_space="RELATIVE")["Geometry"]
    course = graph.add("GeometryNodeSetSplineResolution", {0: course, "Resolution": _ALONG})[0]
    course = _stored(graph, course, _DOWNSTREAM, graph.add("GeometryNodeSplineParameter")["Length"] * (0, -1, 0))
    # Water lies level across its course, however the curve twists.
    left = graph.math("CROSS_PRODUCT", (0, 0, 1), graph.add("GeometryNodeInputTangent")[0]).unit()
    course = _stored(graph, course, _LEFT, left)
    profile = graph.add("GeometryNodeCurvePrimitiveLine", {"Start": 0.0, "End": (1e-6, 0, 0)})[0]
    profile = graph.add("GeometryNodeResampleCurve", {0: profile, "Count": _ACROSS})[0]
    profile = _stored(
        graph, profile, _SIDE, (0.5 - graph.add("GeometryNodeSplineParameter")["Factor"]) * wide * (1, 0, 0)
    )
    mesh = graph.add("GeometryNodeCurveToMesh", {"Curve": course, "Profile Curve": profile})[0]
    downstream, left, side = (
        graph.add("GeometryNodeInputNamedAttribute", {"Name": name}, data_type="FLOAT_VECTOR")[0]
        for name in (_DOWNSTREAM, _LEFT, _SIDE)
    )
    mesh = graph.add("GeometryNodeSetPosition", {0: mesh, "Offset": left * side.parts()[0]})[0]
    mesh = _stored(graph, mesh, METRES, downstream + side)
    # The object's own mesh is one point. Joined to it, the ribbon takes whatever is in its first material slot.
    joined = graph.add("GeometryNodeJoinGeometry", {0: mesh})
    graph.feed(joined.node.inputs[0], own)
    return graph.finish({"Geometry": graph.add("GeometryNodeSetMaterialIndex", {0: joined[0]})[0]})


def _stored(graph: Graph, geometry: Wire, name: str, vector: Wire) -> Wire:
    inputs = {"Geometry": geometry, "Name": name, "Value": vector}
    return graph.add("GeometryNodeStoreNamedAttribute", inputs, data_type="FLOAT_VECTOR")[0]
