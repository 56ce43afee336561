"""The lights that go with the looks."""

from math import pi, radians, tan
from typing import Any

import bpy

from ...bridge.results import Result
from ..materials import clock, statistics
from ..materials.graph import Graph
from ..materials.placing import METRES
from . import meshes

# A projector hangs this many metres above the 3D cursor, with its gobo this share of the way down.
_THROW, _GOBO = 8.0, 0.05
_CONE = radians(70)
# In watts: the bright lines are as strong as a sun of about 8.
_POWER = 6400.0
# Sines of unrelated periods, by the second. A fire's light wavers by about a tenth.
_FLICKER = "(1 + 0.08 * sin(frame / fps * 19) + 0.06 * sin(frame / fps * 47))"


def projector(context: Any, name: str) -> Any:
    """Add a spot light, and return the gobo in front of it. Only Cycles could take a texture in the light itself."""
    light: Any = bpy.data.lights.new(f"{name} Light", "SPOT")
    light.energy, light.spot_size, light.spot_blend, light.shadow_soft_size = _POWER, _CONE, 0.3, 0
    lamp = meshes.place(context, light.name, light)
    lamp.location.z += _THROW
    side = 2.1 * _THROW * _GOBO * tan(_CONE / 2)
    gobo = meshes.plane(context, name, side, side, parent=lamp)
    gobo.location.z = -_THROW * _GOBO
    # Sizes are those of the pattern where it lands.
    landing = [part / _GOBO for vertex in gobo.data.vertices for part in vertex.co]
    gobo.data.attributes.new(METRES, "FLOAT_VECTOR", "POINT").data.foreach_set("vector", landing)
    gobo.visible_camera = gobo.visible_glossy = gobo.visible_transmission = False
    return gobo


def firelight(context: Any, cards: Any, result: Result, width: float, height: float) -> None:
    """Give cards a lamp for EEVEE, where emission lights next to nothing. It follows their Glow, Light and scale."""
    mean = statistics.measure(result).light
    light: Any = bpy.data.lights.new(f"{cards.name} Light (EEVEE)", "POINT")
    brightest = max(*mean, 1e-6)
    light.color, light.shadow_soft_size = [part / brightest for part in mean], min(width, height) / 6
    light.specular_factor = 0
    lamp = meshes.place(context, light.name, light, cards)
    lamp.location.z, lamp.visible_camera = height / 3, False
    driver = light.driver_add("energy").driver
    for control in ("Glow", "Light"):
        clock.follow_input(driver, cards.active_material, control)
    clock.follow_scene(driver, "fps", "render.fps")
    scale = driver.variables.new()
    scale.name, scale.type = "scale", "TRANSFORMS"
    scale.targets[0].id, scale.targets[0].transform_type = cards, "SCALE_AVG"
    # A point of this power is as bright as the card seen face on.
    driver.expression = f"{4 * pi * brightest * width * height:.5g} * glow * light * scale * scale * {_FLICKER}"
    if bpy.app.version < (5, 1):
        light.use_nodes = True
    graph = Graph(light.node_tree)
    graph.add(
        "OutputLight", {0: graph.add("Emission", {"Strength": 0}, label="Cycles has the flames")[0]}, target="CYCLES"
    )
    graph.arrange()
