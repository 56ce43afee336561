"""Procedural scenery: a sky, ground, rocks and trees."""

import random
from collections.abc import Callable, Iterable
from math import radians
from typing import Any

import bmesh
import bpy
from mathutils import Matrix, Vector, noise

Triple = tuple[float, float, float]
# Otherwise the noise is seeded from the clock.
noise.seed_set(3)


def camera(place: Triple, aim: Triple, lens: float) -> None:
    item = _object(bpy.data.cameras.new("Camera"), place)
    item.rotation_euler = (Vector(aim) - Vector(place)).to_track_quat("-Z", "Y").to_euler()
    item.data.lens, item.data.clip_end = lens, 10_000
    scene: Any = bpy.context.scene
    scene.camera, scene.view_settings.look = item, "AgX - Medium High Contrast"


def sun(strength: float, color: Triple, elevation: float, turn: float) -> None:
    """Add a sun so many degrees up, and anticlockwise from behind a camera that looks along Y."""
    item = _object(bpy.data.lights.new("Sun", "SUN"))
    item.data.energy, item.data.color = strength, color
    item.rotation_euler = (radians(90 - elevation), 0, radians(turn))


def sky(horizon: Triple, middle: Triple, zenith: Triple, cloud: Triple) -> None:
    scene: Any = bpy.context.scene
    scene.world = bpy.data.worlds.new("Sky")
    tree = _tree(scene.world)
    direction = node(tree, "TexCoord").outputs["Generated"]
    up = node(tree, "SeparateXYZ", direction).outputs[2]
    clear = ramp(tree, up, {0: horizon, 0.13: middle, 0.5: zenith})
    layer = node(tree, "VectorMath", direction, node(tree, "Math", up, 0.15).outputs[0], operation="DIVIDE").outputs[0]
    cover = ramp(tree, _noise(tree, layer, 0.9), {0.5: (0, 0, 0), 0.68: (1, 1, 1)})
    clouded = node(tree, "MixRGB", cover, clear, (*cloud, 1)).outputs[0]
    # EEVEE lights things from below with the world, whatever ground is in the way.
    is_below = node(tree, "Math", up, -0.02, operation="LESS_THAN").outputs[0]
    earth = (*(part / 20 for part in middle), 1)
    tree.links.new(node(tree, "MixRGB", is_below, clouded, earth).outputs[0], tree.nodes["Background"].inputs[0])


def mottled(dark: Triple, light: Triple, scale: float, *, haze: Triple = (0, 0, 0), bump: float = 0.6) -> Any:
    """Return a rough material whose colour varies by noise of this frequency, with light from the air before it."""
    material: Any = bpy.data.materials.new("Scenery")
    tree = _tree(material)
    grain = _noise(tree, node(tree, "NewGeometry").outputs["Position"], scale)
    surface, relief = tree.nodes["Principled BSDF"].inputs, node(tree, "Bump", bump, 0.5 / scale)
    tree.links.new(ramp(tree, grain, {0.35: dark, 0.65: light}), surface["Base Color"])
    tree.links.new(grain, relief.inputs["Height"])
    tree.links.new(relief.outputs[0], surface["Normal"])
    surface["Roughness"].default_value, surface["Specular IOR Level"].default_value = 0.9, 0.1
    surface["Emission Color"].default_value, surface["Emission Strength"].default_value = (*haze, 1), 1
    material.cycles.emission_sampling = "NONE"
    return material


def tiles(color: Triple, other: Triple, side: float) -> Any:
    """Return square tiles, for faces that lie along the axes."""
    material = bpy.data.materials.new("Tiles")
    tree = _tree(material)
    geometry = node(tree, "NewGeometry").outputs
    x, y, z = node(tree, "SeparateXYZ", geometry["Position"]).outputs
    is_level = node(tree, "Math", node(tree, "SeparateXYZ", geometry["Normal"]).outputs[2], operation="ABSOLUTE")
    wall = node(tree, "CombineXYZ", node(tree, "Math", x, y).outputs[0], z).outputs[0]
    place = node(tree, "MixRGB", is_level.outputs[0], wall, geometry["Position"]).outputs[0]
    colors = ((*color, 1), (*other, 1), (0.45, 0.47, 0.47, 1))
    bricks = node(tree, "TexBrick", place, *colors, 1, 0.006, 0.1, 0, side, side, offset=0)
    tree.links.new(bricks.outputs[0], tree.nodes["Principled BSDF"].inputs["Base Color"])
    return material


def rough(x: float, y: float, size: float) -> float:
    """Return fractal noise of about -1 to 1 whose largest features have this size."""
    return noise.fractal(Vector((x / size, y / size, 0.37)), 1.0, 2.0, 5)


def ground(centre: Triple, half: tuple[float, float], height: Callable[[float, float], float], material: Any) -> None:
    mesh: Any = bmesh.new()
    bmesh.ops.create_grid(mesh, x_segments=200, y_segments=200, size=1)
    for vertex in mesh.verts:
        x, y = centre[0] + vertex.co.x * half[0], centre[1] + vertex.co.y * half[1]
        vertex.co = (x, y, centre[2] + height(x, y))
    _object(_mesh(mesh, material))


def rock(material: Any) -> Any:
    mesh: Any = bmesh.new()
    bmesh.ops.create_icosphere(mesh, subdivisions=4, radius=1)
    for vertex in mesh.verts:
        nearest: Any = noise.voronoi(vertex.co * 0.9)[0][0]
        vertex.co *= 0.55 + 0.6 * nearest + 0.08 * noise.fractal(vertex.co * 2, 1, 2, 4)
        vertex.co.z *= 0.7
    return _mesh(mesh, material)


def fir(material: Any) -> Any:
    """Return a tree of height 1, with drooping branches."""
    mesh: Any = bmesh.new()
    chance = random.Random(1)
    bmesh.ops.create_cone(mesh, segments=6, radius1=0.04, radius2=0, depth=1, matrix=Matrix.Translation((0, 0, 0.5)))
    for _ in range(260):
        height = chance.triangular(0.08, 1, 0.15)
        reach = Matrix.Rotation(chance.uniform(0, 7), 3, "Z") @ Vector(
            (0.22 * (1.03 - height), 0, -0.07 * (1 - height))
        )
        for _ in range(16):
            twig = Vector((0, 0, height)) + reach * chance.random() ** 0.6
            mesh.faces.new([mesh.verts.new(twig + noise.random_unit_vector() * 0.018) for _ in range(3)])
    return _mesh(mesh, material, smooth=False)


def tuft(material: Any) -> Any:
    """Return blades of grass of about height 1."""
    mesh: Any = bmesh.new()
    chance = random.Random(2)
    for _ in range(150):
        foot, lean = (Vector((chance.gauss(0, spread), chance.gauss(0, spread), 0)) for spread in (0.7, 0.3))
        across = Vector((chance.uniform(-0.05, 0.05), chance.uniform(-0.05, 0.05), 0))
        tip = foot + lean + Vector((0, 0, chance.uniform(0.4, 1.1)))
        mesh.faces.new([mesh.verts.new(point) for point in (foot - across, foot + across, tip)])
    return _mesh(mesh, material)


def scatter(mesh: Any, places: Iterable[tuple[float, float, float, float]]) -> None:
    """Put copies of a mesh at places given as x, y, z and size."""
    chance = random.Random(3)
    for x, y, z, size in places:
        item = _object(mesh, (x, y, z))
        item.scale, item.rotation_euler = (
            (size,) * 3,
            (chance.gauss(0, 0.05), chance.gauss(0, 0.05), chance.uniform(0, 7)),
        )


def box(low: Triple, high: Triple, material: Any) -> None:
    mesh: Any = bmesh.new()
    bmesh.ops.create_cube(mesh, size=1)
    bmesh.ops.scale(mesh, vec=(Vector(high) - Vector(low))[:], verts=mesh.verts)
    _object(_mesh(mesh, material, smooth=False), (Vector(high) + Vector(low)) / 2)


def pole(start: Triple, end: Triple, radius: float, material: Any) -> None:
    mesh: Any = bmesh.new()
    along = Vector(end) - Vector(start)
    bmesh.ops.create_cone(mesh, cap_ends=True, segments=14, radius1=radius, radius2=0.9 * radius, depth=along.length)
    item = _object(_mesh(mesh, material), Vector(start) + along / 2)
    item.data.set_sharp_from_angle(angle=1)
    item.rotation_euler = along.to_track_quat("Z", "Y").to_euler()


def node(tree: Any, kind: str, *inputs: Any, **own: Any) -> Any:
    """Add a shader node whose first inputs are these sockets or values."""
    added = tree.nodes.new(f"ShaderNode{kind}")
    for name, value in own.items():
        setattr(added, name, value)
    for socket, value in zip(added.inputs, inputs, strict=False):
        if isinstance(value, bpy.types.NodeSocket):
            tree.links.new(value, socket)
        else:
            socket.default_value = value
    return added


def ramp(tree: Any, value: Any, stops: dict[float, Triple]) -> Any:
    added = node(tree, "ValToRGB", value)
    elements = added.color_ramp.elements
    for index, (position, color) in enumerate(stops.items()):
        element = elements[index] if index < 2 else elements.new(position)
        element.position, element.color = position, (*color, 1)
    return added.outputs[0]


def _noise(tree: Any, place: Any, scale: float) -> Any:
    added = node(tree, "TexNoise", place)
    for name, value in {"Scale": scale, "Detail": 5, "Roughness": 0.6}.items():
        added.inputs[name].default_value = value
    return added.outputs[0]


def _tree(block: Any) -> Any:
    if bpy.app.version < (5, 0):
        block.use_nodes = True
    return block.node_tree


def _mesh(source: Any, material: Any, *, smooth: bool = True) -> Any:
    mesh = bpy.data.meshes.new("Scenery")
    source.to_mesh(mesh)
    mesh.materials.append(material)
    if smooth:
        mesh.shade_smooth()
    return mesh


def _object(data: Any, place: Any = (0, 0, 0)) -> Any:
    item = bpy.data.objects.new(data.name, data)
    collection: Any = bpy.context.collection
    collection.objects.link(item)
    item.location = place
    return item
