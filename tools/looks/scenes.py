"""A lake, a river, a pool and a campfire. Each takes the folders of the results by name."""

import random
from math import cos, hypot, pi, sin, tanh
from typing import Any

import bpy

from . import props

Results = dict[str, str]
_STONE = ((0.05, 0.045, 0.04), (0.24, 0.22, 0.19))
_NEEDLES = ((0.015, 0.04, 0.015), (0.06, 0.11, 0.03))


def lake(results: Results) -> None:
    props.camera((0, -6, 1.7), (0, 40, -1.5), 32)
    props.sky((2.2, 1.35, 0.7), (0.6, 0.72, 0.95), (0.1, 0.24, 0.6), (1.7, 1.3, 1.1))
    props.sun(6, (1, 0.75, 0.5), 14, 100)
    _add(results["water"], "water", 12, {"Relief": 0.45}).scale = (20, 20, 1)

    # For EEVEE, which otherwise mirrors only what is on screen.
    bpy.ops.object.lightprobe_add(type="SPHERE", radius=600, location=(0, 20, 1))
    probe: Any = bpy.context.object
    probe.data.clip_end = 3000

    def shore(x: float, y: float) -> float:
        return min((y - 210 + 0.55 * abs(x - 40)) * 0.12, 14) + 7 * props.rough(x, y, 70)

    def peaks(x: float, y: float) -> float:
        return max(0, 1 - abs(y - 1500) / 500) * (150 + 130 * props.rough(x, y, 420) + 0.06 * abs(x - 200))

    props.ground((0, 230, 0), (320, 150), shore, props.mottled(*_NEEDLES, 0.3, haze=(0.012, 0.018, 0.024)))
    props.ground((0, 1500, -2), (1600, 500), peaks, props.mottled(*_STONE, 0.02, haze=(0.12, 0.16, 0.25)))
    chance = random.Random(0)
    spots = [(chance.uniform(-220, 220), chance.uniform(90, 300)) for _ in range(3500)]
    firs = [(x, y, shore(x, y) - 0.5, chance.uniform(6, 12)) for x, y in spots if shore(x, y) > 0.3]
    props.scatter(props.fir(props.mottled(*_NEEDLES, 0.2, haze=(0.012, 0.018, 0.024))), firs)
    stones = [(3.6, 3, 0, 0.8), (4.7, 4.4, 0.05, 1.1), (2.7, 2, -0.05, 0.35), (6.5, 9, 0, 0.6)]
    props.scatter(props.rock(props.mottled(*_STONE, 4)), stones)
    wood = props.mottled((0.08, 0.05, 0.03), (0.25, 0.17, 0.1), 5)
    for plank in range(60):
        props.box((-4.6, -1 + plank * 0.22, 0.5), (-3.1 + chance.uniform(0, 0.06), -0.81 + plank * 0.22, 0.55), wood)
    for x in (-4.6, -3.05):
        for y in range(0, 13, 3):
            props.pole((x, y, -1), (x, y, 0.9), 0.08, wood)


def river(results: Results) -> None:
    props.camera((-15, -5.5, 3.6), (0, 0.5, -0.6), 32)
    props.sky((1.5, 1.5, 1.5), (0.7, 0.95, 1.4), (0.3, 0.55, 1.2), (2.2, 2.2, 2.2))
    props.sun(6, (1, 0.93, 0.8), 38, 20)

    def middle(x: float) -> float:
        return 3.6 * sin(x / 5.5)

    course: Any = bpy.data.curves.new("Course", "CURVE")
    course.dimensions, points = "3D", course.splines.new("BEZIER").bezier_points
    points.add(24)
    for point, x in zip(points, range(48, -25, -3), strict=True):
        point.co, point.handle_left_type, point.handle_right_type = (x, middle(x), 0), "AUTO", "AUTO"
    curve, collection = bpy.data.objects.new("Course", course), bpy.context.collection
    assert collection
    collection.objects.link(curve)
    curve.select_set(True)
    _add(results["water"], "river", 6, {"Relief": 0.7, "Clarity": 0.55, "Current": 0.8})

    def banks(x: float, y: float) -> float:
        away = abs(y - middle(x)) / hypot(1, 0.65 * cos(x / 5.5))
        return 0.5 * tanh(away - 2.7) + 0.05 * max(away - 4, 0) + 0.15 * props.rough(x, y, 2.5)

    props.ground((14, 8, 0), (36, 36), banks, props.mottled((0.035, 0.03, 0.015), (0.13, 0.11, 0.06), 5))
    props.ground(
        (110, 0, -1), (60, 160), lambda x, y: (x - 50) / 5, props.mottled(*_NEEDLES, 1, haze=(0, 0.004, 0.008))
    )
    chance = random.Random(0)
    spots = [(x, middle(x) + chance.gauss(0, 7)) for x in (chance.triangular(-16, 48, -10) for _ in range(9000))]
    spots3 = [(x, y, banks(x, y)) for x, y in spots]
    stones = [(*at, min(0.08 + chance.expovariate(9), 0.6)) for at in spots3[:5000] if -0.42 < at[2] < 0.25]
    props.scatter(props.rock(props.mottled(*_STONE, 3)), [*stones, (-7, -3, -0.15, 0.6), (-3, -2.4, -0.1, 0.5)])
    grass = props.mottled((0.05, 0.11, 0.015), (0.22, 0.27, 0.05), 0.5, bump=0)
    props.scatter(props.tuft(grass), [(*at, chance.uniform(0.2, 0.45)) for at in spots3 if at[2] > 0.25])
    wooded = [(chance.uniform(0, 50), chance.uniform(-25, 44)) for _ in range(420)]
    firs = [(x, y, banks(x, y) - 0.3, chance.uniform(4, 8)) for x, y in wooded if abs(y - middle(x)) > 9 - x / 8]
    props.scatter(props.fir(props.mottled(*_NEEDLES, 2)), firs)


def pool(results: Results) -> None:
    props.camera((-2.2, -3.2, 2.7), (0.1, 0, -0.7), 30)
    props.sky((1, 1, 1), (0.4, 0.6, 0.9), (0.15, 0.3, 0.7), (1.2, 1.2, 1.2))
    lining, deck = (
        props.tiles((0.03, 0.3, 0.48), (0.08, 0.45, 0.6), 0.2),
        props.tiles((0.36, 0.22, 0.13), (0.48, 0.34, 0.22), 0.6),
    )
    props.box((-3, -3, -1.2), (3, 3, -1), lining)
    for step in range(3):
        props.box((1.2 + 0.4 * step, -2.4, -1), (2.4, 2.4, -0.75 + 0.25 * step), lining)
    sides = (((-30, -30), (-2.4, 30)), ((2.4, -30), (30, 30)), ((-2.4, -30), (2.4, -2.4)), ((-2.4, 2.4), (2.4, 30)))
    for (left, near), (right, far) in sides:
        props.box((left, near, -1), (right, far, 0.08), lining)
        props.box((left, near, 0.08), (right, far, 0.14), deck)
    water = _add(results["water"], "water", 7, {"Clarity": 0.97, "Relief": 0.2, "Foam": 0, "Roughness": 0.02})
    water.scale = (0.09, 0.09, 1)
    gobo = _add(results["caustics"], "caustics", 3.0, {"Contrast": 0.8})
    props.sun(1.6, (1, 0.95, 0.85), 55, 40)
    # The deck is dry, so the projector lights the lining alone.
    wet = bpy.data.collections.new("Under Water")
    for item in bpy.data.objects:
        if item.active_material == lining:
            wet.objects.link(item)
    gobo.parent.light_linking.receiver_collection = wet


def campfire(results: Results) -> None:
    props.camera((1.1, -2.6, 0.95), (0, 0, 0.35), 40)
    props.sky((0.05, 0.08, 0.16), (0.03, 0.05, 0.12), (0.015, 0.03, 0.08), (0.05, 0.07, 0.12))
    props.sun(0.25, (0.5, 0.65, 1), 35, 130)
    earth = props.mottled((0.04, 0.03, 0.02), (0.17, 0.13, 0.08), 14)
    props.ground((0, 4, 0), (14, 12), lambda x, y: 0.03 * props.rough(x, y, 0.8), earth)
    chance = random.Random(0)
    ring = [
        (0.62 * cos(turn * pi / 7), 0.62 * sin(turn * pi / 7), 0.03, chance.uniform(0.12, 0.17)) for turn in range(14)
    ]
    gravel = [(chance.gauss(0, 1.6), chance.gauss(0, 1.6), 0, chance.uniform(0.01, 0.04)) for _ in range(500)]
    props.scatter(props.rock(props.mottled(*_STONE, 12)), ring + gravel)
    charred, bark = (
        props.mottled((0.002,) * 3, (0.02, 0.012, 0.008), 30),
        props.mottled((0.03, 0.02, 0.01), (0.16, 0.1, 0.05), 18),
    )
    for log in range(7):
        x, y = cos(log * 0.9), sin(log * 0.9)
        props.pole((0.45 * x, 0.45 * y, 0.02), (0.06 * y, -0.06 * x, chance.uniform(0.14, 0.26)), 0.045, charred)
    props.pole((-2.2, 0.5, 0.15), (-0.9, 1.8, 0.15), 0.19, bark)
    props.pole((0.5, 2.1, 0.13), (1.7, 1.3, 0.13), 0.17, bark)
    spots = [(chance.uniform(-9, 5), chance.uniform(-1, 14)) for _ in range(700)]
    grass = props.mottled((0.04, 0.07, 0.015), (0.14, 0.16, 0.04), 1, bump=0)
    props.scatter(props.tuft(grass), [(x, y, 0, 0.2) for x, y in spots if hypot(x, y) > 2])
    firs = [(x, y, -0.2, chance.uniform(3, 6)) for x, y in spots[:70] if hypot(x, y) > 5]
    props.scatter(props.fir(props.mottled(*_NEEDLES, 4)), firs)
    _add(
        results["fire"], "fire", 0.95, {"Light": 20, "Glow": 1.3, "Side Fade": 0.5, "Edge Fade": 0.5}
    ).location.z = 0.03
    smoke = _add(results["smoke"], "smoke", 0.9, {"Density": 0.25, "Edge Fade": 0.6}, faces_camera=True)
    smoke.location, smoke.scale.z = (-0.05, 0.15, 0.6), 1.5


def _add(result: str, preset: str, size: float, values: dict[str, Any], **more: Any) -> Any:
    """Add a look's ready object, and set some of its live inputs."""
    operators: Any = bpy.ops
    operators.tideloom.add_object(source=result, preset=preset, tile_size=size, **more)
    added: Any = bpy.context.object
    for name, value in values.items():
        added.active_material.node_tree.nodes["Look"].inputs[name].default_value = value
    return added
