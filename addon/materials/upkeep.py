"""What the add-on keeps in order while the artist works. What it stores then renders without it."""

import uuid
from typing import Any

import bpy

from .. import handlers
from . import clock, owned, tags


def refresh_all() -> None:
    for material in bpy.data.materials:
        if material.is_editable and (look := owned.look_node(material)):
            if _is_copy(material, look.node_tree):
                separate(material)
            clock.integrate_speed(material)


def _is_copy(material: Any, group: Any) -> bool:
    """Return whether a material's frames follow the Speed and Phase of another one. This runs at every frame."""
    for node in group.nodes:
        if node.type == "GROUP" and tags.take_of(node.node_tree) == tags.take_of(material):
            if read := next((each for each in clock.targets(node.node_tree) if each.id_type == "MATERIAL"), None):
                return bool(read.id != material)
            if _is_copy(material, node.node_tree):
                return True
    return False


def separate(material: Any) -> None:
    """Give a copied material groups and images of its own, so that its controls are its own."""
    earlier, take = tags.take_of(material), uuid.uuid4().hex
    copies: dict[Any, Any] = {}
    trees = [material.node_tree]
    for tree in trees:
        for node in tree.nodes:
            if tags.take_of(block := owned.block_of(node)) != earlier:
                continue
            if block not in copies:
                copies[block] = block.copy()
                copies[block][tags.KEY]["take"] = take
                trees += [copies[block]] * (node.type == "GROUP")
            setattr(node, "node_tree" if node.type == "GROUP" else "image", copies[block])
    material[tags.KEY]["take"] = take
    for tree in trees:
        for target in clock.targets(tree):
            if target.id_type == "MATERIAL" and (not target.id or tags.take_of(target.id) == earlier):
                target.id = material
        for curve in tree.animation_data.drivers if tree.animation_data else ():
            curve.is_valid = curve.driver.is_valid = True


def _after_edit(scene: object, depsgraph: Any) -> None:
    if any(map(depsgraph.id_type_updated, ("MATERIAL", "ACTION"))):
        _before_frame()


def _before_frame(*_: object) -> None:
    # A render in a window reads the file from another thread.
    if not bpy.app.is_job_running("RENDER"):
        refresh_all()


_HANDLERS: handlers.Handlers = {"depsgraph_update_post": _after_edit, "frame_change_pre": _before_frame}


def register() -> None:
    handlers.add(_HANDLERS)


def unregister() -> None:
    handlers.remove(_HANDLERS)
