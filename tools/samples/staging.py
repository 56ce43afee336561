"""What the sample scenes are built with."""

from collections.abc import Callable
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

Animate = Callable[[float], None]  # Poses a scene at a time in seconds.


class Shader:
    """A material's or world's node tree. Each method adds a node; inputs are sockets or constants."""

    def __init__(self, owner: Any) -> None:
        self.tree = owner.node_tree
        self.tree.nodes.clear()

    def node(self, kind: str, inputs: dict[Any, Any] | None = None, **settings: Any) -> Any:
        node = self.tree.nodes.new("ShaderNode" + kind)
        for name, value in settings.items():
            setattr(node, name, value)
        for key, value in (inputs or {}).items():
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, node.inputs[key])
            else:
                node.inputs[key].default_value = value
        return node.outputs

    def math(self, operation: str, *inputs: Any) -> Any:
        return self.node("Math", dict(enumerate(inputs)), operation=operation)[0]

    def vector(self, operation: str, *inputs: Any) -> Any:
        return self.node("VectorMath", dict(enumerate(inputs)), operation=operation)[0]

    def ramp(self, position: Any, stops: dict[float, tuple[float, float, float]]) -> Any:
        colour = self.node("ValToRGB", {0: position})[0]
        elements = colour.node.color_ramp.elements
        elements.remove(elements[1])
        for at, rgb in stops.items():
            (elements.new(at) if at else elements[0]).color = (*rgb, 1)
        return colour

    def surface(self, first: Any, second: Any = None) -> None:
        self.node("OutputMaterial", {0: self.node("AddShader", {0: first, 1: second})[0] if second else first})


def sheet(size: float, z: float) -> Shader:
    """Add a horizontal square and return its empty material."""
    bpy.ops.mesh.primitive_plane_add(size=size, location=(0, 0, z))
    plane: Any = bpy.context.object
    material: Any = bpy.data.materials.new("sheet")
    material.cycles.emission_sampling = "NONE"
    plane.data.materials.append(material)
    return Shader(material)


def camera(width: float, tilt: float = 0) -> None:
    """Look down at the origin through a long lens, `tilt` radians off vertical, framing `width` metres."""
    scene: Any = bpy.context.scene
    bpy.ops.object.camera_add(location=(0, -40 * np.sin(tilt), 40 * np.cos(tilt)), rotation=(tilt, 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.lens = scene.camera.data.sensor_width * 40 / width


def upload(image: Any, *channels: NDArray[Any]) -> None:
    image.pixels.foreach_set(np.stack([*channels, np.ones_like(channels[0])], -1).astype(np.float32).ravel())
    image.update()
