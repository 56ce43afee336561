"""Finding what Tideloom owns in a material, among whatever the artist has added."""

from typing import Any

from . import tags
from .graph import walk

LOOK, TEXTURE = "look", "texture"


def block_of(node: Any) -> Any:
    return node.node_tree if node.type == "GROUP" else node.image if node.type == "TEX_IMAGE" else None


def nodes(material: Any, role: str = "") -> list[Any]:
    """Return the nodes that hold a material's own images and groups, or those of one role, with any copies."""
    if not (take := tags.take_of(material)):
        return []
    own = (node for node in walk(material.node_tree) if tags.take_of(block_of(node)) == take)
    return [node for node in own if role in ("", tags.role_of(block_of(node)))]


def look_node(material: Any) -> Any:
    """Return the node whose inputs are a material's controls, or None."""
    tree = material.node_tree if tags.take_of(material) else None
    return next((node for node in tree.nodes if tags.role_of(block_of(node)) == LOOK), None) if tree else None
