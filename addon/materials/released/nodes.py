"""Adding a node to the grid that the released materials are laid out on."""

from typing import Any

import bpy

# Room for an image node and its links.
COLUMN, ROW = 300, 420


def add(tree: Any, kind: str, column: float, row: float, inputs: dict[Any, Any] | None = None, **own: Any) -> Any:
    """Add a node with its own properties set. Each of `inputs` is a socket to link from, or a value."""
    node = tree.nodes.new(kind)
    node.location, node.select = (column * COLUMN, -row * ROW), False
    for name, value in own.items():
        setattr(node, name, value)
    for key, value in (inputs or {}).items():
        if isinstance(value, bpy.types.NodeSocket):
            tree.links.new(value, node.inputs[key])
        else:
            node.inputs[key].default_value = value
    return node
