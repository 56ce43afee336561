"""The drivers that turn the scene's frame, Speed and Phase into a position in a result.

Their expressions are simple enough to run without Python, so also where scripts are not trusted. Speed and Phase are
custom properties of the material: a driver inside a node tree that read one of its sockets would be a dependency cycle.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from math import ceil, floor
from typing import Any

from . import owned, tags
from .inputs import CONTROLS, ON_MATERIAL

_LAG = "tideloom_speed_integral"
# A longer stretch of keyframes is integrated in steps of several frames.
_MOST_STEPS = 20_000


@dataclass(frozen=True)
class Clock:
    """rate: the result's frames a second."""

    material: Any
    rate: float

    def drive(self, holder: Any, name: str, expression: str) -> None:
        """Drive a property by an expression in which {at} is the position, in frames of the result from 0."""
        driver = holder.driver_add(name).driver
        for variable, key in {"speed": "Speed", "phase": "Phase", "lag": _LAG}.items():
            _follow(driver, variable, self.material, f'["{key}"]')
        follow_scene(driver, "fps", "render.fps")
        follow_scene(driver, "base", "render.fps_base")
        # The last term keeps a whole frame from rounding down to the one before.
        at = f"(((frame - 1) * speed + lag) * {self.rate!r} * base / fps + phase + 0.0001)"
        driver.expression = expression.format(at=at)

    def play(self, node: Any, length: int, ahead: int) -> None:
        """Make an image node show the file of the position, or one so many frames later, around the loop."""
        user = node.image_user
        # A cycle of one frame leaves the choice of file to the offset alone.
        user.use_cyclic = user.use_auto_refresh = True
        user.frame_duration = user.frame_start = 1
        user.driver_remove("frame_offset")
        self.drive(user, "frame_offset", f"fmod(fmod(floor({{at}}) + {ahead}, {length}) + {length}, {length})")


def install(material: Any) -> None:
    """Give a material the properties that a clock reads."""
    for name in ON_MATERIAL:
        control = CONTROLS[name]
        material[name] = control.default
        material.id_properties_ui(name).update(
            default=control.default, min=control.low, max=control.high, description=control.tooltip, step=10
        )
    material[_LAG] = 0.0


def _follow(driver: Any, name: str, material: Any, path: str) -> None:
    """Give a driver a variable that has the value of a property of a material."""
    target = _variable(driver, name, "SINGLE_PROP")
    target.id_type, target.id, target.data_path = "MATERIAL", material, path


def follow_input(driver: Any, material: Any, name: str) -> None:
    """Give a driver outside a material the value of one of its look's inputs, as that name in lower case."""
    path = owned.look_node(material).inputs[name].path_from_id("default_value")
    _follow(driver, name.lower(), material, f"node_tree.{path}")


def follow_scene(driver: Any, name: str, path: str) -> None:
    target = _variable(driver, name, "CONTEXT_PROP")
    target.context_property, target.data_path = "ACTIVE_SCENE", path


def targets(tree: Any) -> Iterator[Any]:
    """Yield what the drivers of a tree read."""
    for curve in tree.animation_data.drivers if tree.animation_data else ():
        yield from (variable.targets[0] for variable in curve.driver.variables)


def integrate_speed(material: Any) -> None:
    """Store the integral of a keyframed Speed less time x Speed. A driver sees only the present Speed, and adds this.

    Without it, slowing down would run the frames backwards.
    """
    curve = _speed_curve(material)
    points = curve.keyframe_points if curve else ()
    keys = repr([(*key.co, *key.handle_left, *key.handle_right, key.interpolation, key.easing) for key in points])
    if material[tags.KEY].get("speed_keys", "[]") != keys:
        material.driver_remove(f'["{_LAG}"]')
        material[tags.KEY]["speed_keys"], material[_LAG] = keys, 0.0
        if points:
            _tabulate(material.driver_add(f'["{_LAG}"]'), _lags(curve))
        material.update_tag()


def _lags(curve: Any) -> list[tuple[int, float]]:
    """Return frames, each with the integral of the speed from frame 1 less (frame - 1) x speed."""
    first, last = min(floor(curve.range()[0]), 1), max(ceil(curve.range()[1]), 1)
    step = 1 + (last - first) // _MOST_STEPS
    frames = sorted({1, *range(first, last + step, step)})
    travel = [0, *accumulate((b - a) * curve.evaluate((a + b) / 2) for a, b in pairwise(frames))]
    start = travel[frames.index(1)]
    return [(at, gone - start - (at - 1) * curve.evaluate(at)) for at, gone in zip(frames, travel, strict=True)]


def _tabulate(curve: Any, points: list[tuple[int, float]]) -> None:
    curve.driver.expression, curve.extrapolation = "frame", "CONSTANT"
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    curve.keyframe_points.clear()
    curve.keyframe_points.add(len(points))
    for key, point in zip(curve.keyframe_points, points, strict=True):
        key.co, key.interpolation = point, "LINEAR"
    curve.update()


def _speed_curve(material: Any) -> Any:
    animation = material.animation_data
    if not (animation and animation.action):
        return None
    if slot := getattr(animation, "action_slot", None):
        bags = (strip.channelbag(slot) for layer in animation.action.layers for strip in layer.strips)
        curves = [curve for bag in bags if bag for curve in bag.fcurves]
    else:
        curves = getattr(animation.action, "fcurves", [])
    return next((curve for curve in curves if curve.data_path == '["Speed"]' and not curve.mute), None)


def _variable(driver: Any, name: str, kind: str) -> Any:
    variable = driver.variables.new()
    variable.name, variable.type = name, kind
    return variable.targets[0]
