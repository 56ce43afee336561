"""Joining a map that a released material did not have to its Bump node."""

from typing import Any

from ..graph import first
from .nodes import add

# The footage has its own shading, and both maps describe the same relief, so each is used sparingly.
_NORMAL_STRENGTH = 0.4


def connect_normal(tree: Any, image: Any) -> None:
    if socket := _free_bump_input(tree, "Normal"):
        inputs = {"Color": image.outputs["Color"], "Strength": _NORMAL_STRENGTH}
        tree.links.new(add(tree, "ShaderNodeNormalMap", 1, 1.2, inputs).outputs["Normal"], socket)


def connect_height(tree: Any, image: Any) -> None:
    if socket := _free_bump_input(tree, "Height"):
        tree.links.new(image.outputs["Color"], socket)


def _free_bump_input(tree: Any, name: str) -> Any:
    """Return an input of the Bump node, unless the artist has removed the node or led something else there."""
    bump = first(tree, "ShaderNodeBump")
    return bump.inputs[name] if bump and not bump.inputs[name].is_linked else None


# The maps that a lit look uses beside the colour, top to bottom.
RELIEF = {"normal": connect_normal, "height": connect_height}
