"""The node group between a material's mapping and its images. It finds the texel for a place and a frame."""

from typing import Any

import bpy

from ....bridge.results import Result
from .. import tags
from ..atlas import Atlas
from .nodes import add

ROLE = "lookup"
# Further than any mapping reaches.
_FAR = 1e9


def _empty(take: str) -> Any:
    """Return a lookup group that has its sockets and nothing else."""
    tree: Any = bpy.data.node_groups.new("Tideloom Lookup", "ShaderNodeTree")
    tags.mark(tree, take, ROLE)
    tree.interface.new_socket("Vector", in_out="OUTPUT", socket_type="NodeSocketVector")
    tree.interface.new_socket("Vector", in_out="INPUT", socket_type="NodeSocketVector").hide_value = True
    tree.interface.new_socket("Phase", in_out="INPUT", socket_type="NodeSocketFloat", description="For an atlas")
    return tree


def build(take: str, result: Result, atlas: Atlas | None) -> Any:
    tree = _empty(take)
    given = add(tree, "NodeGroupInput", 0, 0).outputs
    place = _within_edges(tree, given["Vector"], result.tile, atlas.cell if atlas else result.size)
    if atlas:
        place = _in_cell(tree, place, _cell_corner(tree, given["Phase"], result.length, atlas), atlas)
    add(tree, "NodeGroupOutput", 7, 0, {"Vector": place})
    return tree


def _within_edges(tree: Any, place: Any, tile: str, size: tuple[float, float]) -> Any:
    """Stop at the outer texels on an axis that does not tile, or a fire's base would show along its top."""
    margins = [-_FAR if axis in tile else 0.5 / side for axis, side in zip("xy", size, strict=True)]
    place = _vector(tree, "MAXIMUM", 1, place, (*margins, -_FAR))
    return _vector(tree, "MINIMUM", 2, place, (*(1 - margin for margin in margins), _FAR))


def _cell_corner(tree: Any, phase: Any, length: int, atlas: Atlas) -> Any:
    """Return the column and row, from the bottom left, of the cell for the current frame."""
    frame = add(tree, "ShaderNodeValue", 0, 1, label="Frame").outputs[0]
    # An expression this simple runs without Python, so also where scripts are not trusted.
    frame.driver_add("default_value").driver.expression = "floor(frame) - 1"
    columns, rows = atlas.grid
    time = _math(tree, "FLOORED_MODULO", (1, 1), _math(tree, "ADD", (0.5, 1.5), frame, phase), length)
    # The cell that is nearest in time. The last half cell belongs to the first.
    nearest = _math(tree, "FLOOR", (2, 1), _math(tree, "MULTIPLY_ADD", (1.5, 1.5), time, columns * rows / length, 0.5))
    cell = _math(tree, "FLOORED_MODULO", (2.5, 1.5), _math(tree, "ADD", (2, 2), nearest, 0.5), columns * rows)
    column = _math(tree, "FLOOR", (4, 1), _math(tree, "FLOORED_MODULO", (3.3, 1), cell, columns))
    from_top = _math(tree, "FLOOR", (4, 2), _math(tree, "DIVIDE", (3.3, 2), cell, columns))
    row = _math(tree, "SUBTRACT", (4.6, 2), rows - 1, from_top)
    return add(tree, "ShaderNodeCombineXYZ", 5.2, 1, {"X": column, "Y": row}).outputs[0]


def _in_cell(tree: Any, place: Any, corner: Any, atlas: Atlas) -> Any:
    pitch = [side + 2 * atlas.gutter for side in atlas.cell]
    share = (*(side / whole for side, whole in zip(atlas.cell, pitch, strict=True)), 0)
    inset = (*(atlas.gutter / whole for whole in pitch), 0)
    inside = _vector(tree, "MULTIPLY_ADD", 4, _vector(tree, "FRACTION", 3, place), share, inset)
    return _vector(tree, "DIVIDE", 6, _vector(tree, "ADD", 5, inside, corner), (*atlas.grid, 1))


def _vector(tree: Any, operation: str, column: float, *inputs: Any) -> Any:
    return add(tree, "ShaderNodeVectorMath", column, 0, dict(enumerate(inputs)), operation=operation).outputs[0]


def _math(tree: Any, operation: str, place: tuple[float, float], *inputs: Any) -> Any:
    return add(tree, "ShaderNodeMath", *place, dict(enumerate(inputs)), operation=operation).outputs[0]
