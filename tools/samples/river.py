"""samples/river.mp4: a whole shot, as someone would film it by hand from the bank."""

from typing import Any

import bpy
import numpy as np
from mathutils import Vector, noise

from tools.samples.staging import Animate, Shader, sheet, upload

_SUN = (-0.55, -0.35, 0.76)
_HAZE = (0.5, 0.62, 0.76)


def river(rng: np.random.Generator) -> Animate:
    """Wind ripples seen from eye height, with stones, a wooded bank, hills and a sky, and a camera that wanders."""
    scene: Any = bpy.context.scene
    bpy.ops.object.camera_add(location=(0, 0, 2.6))
    camera: Any = bpy.context.object
    scene.camera = camera
    camera.data.lens, camera.data.clip_end = 32, 5000
    scene.world = bpy.data.worlds.new("sky")
    s = Shader(scene.world)
    s.node("OutputWorld", {0: s.node("Background", {0: _sky(s, s.node("TexCoord")["Generated"])})[0]})
    _land(rng)
    ripple = _water(rng)
    # A hand sways at a few rates about each axis.
    rates, phases = rng.uniform(0.2, 1.6, (3, 4)), rng.uniform(0, 2 * np.pi, (3, 4))

    def animate(time: float) -> None:
        ripple(time)
        sway = (0.0016 / rates * np.sin(2 * np.pi * rates * time + phases)).sum(axis=1)
        camera.rotation_euler = np.add((np.radians(79), 0, 0), sway).tolist()

    return animate


def _clear_sky(s: Shader, height: Any) -> Any:
    return s.ramp(height, {0: (0.72, 0.8, 0.88), 0.2: (0.48, 0.63, 0.85), 0.6: (0.2, 0.38, 0.7), 1: (0.1, 0.24, 0.6)})


def _height(s: Shader, direction: Any) -> Any:
    return s.math("ABSOLUTE", s.node("SeparateXYZ", {0: direction})[2])


def _sky(s: Shader, direction: Any) -> Any:
    height = _height(s, direction)
    overhead = s.vector("DIVIDE", direction, s.math("ADD", height, 0.12))
    cover = s.node("TexNoise", {"Vector": overhead, "Scale": 0.8, "Detail": 4, "Roughness": 0.58})[0]
    cloud = s.node("MapRange", {0: cover, 1: 0.5, 2: 0.68, 4: 0.85}, interpolation_type="SMOOTHSTEP")[0]
    return s.node("MixRGB", {0: cloud, 1: _clear_sky(s, height), 2: (0.93, 0.93, 0.95, 1)})[0]


def _water(rng: np.random.Generator) -> Animate:
    """A Phillips spectrum of deep-water waves, 14 m across, as normals. The sky is looked up along the mirror ray."""
    period, texels = 14.0, 768
    kx, ky = np.meshgrid(*[np.fft.fftfreq(texels, period / texels) * 2 * np.pi] * 2)
    wavenumber = np.hypot(kx, ky) + 1e-6
    spectrum = np.exp(-((4 / wavenumber) ** 2) - (wavenumber / 70) ** 2) / wavenumber**2.15
    spectrum *= 1 + 0.8 * (0.45 * kx - 0.89 * ky) / wavenumber
    waves = spectrum * (rng.normal(size=kx.shape) + 1j * rng.normal(size=kx.shape))
    waves *= 0.19 / np.linalg.norm(waves * wavenumber)
    omega = 0.5 * np.sqrt(9.81 * wavenumber) + 0.12 * kx  # In slow motion, on a gentle current.
    normals = bpy.data.images.new("normals", texels, texels, float_buffer=True, is_data=True)

    s = sheet(4000, 0)
    geometry = s.node("NewGeometry")
    place = s.vector("MULTIPLY", geometry["Position"], (1 / period,) * 3)
    # A pixel averages many far ripples, which a few samples cannot. What shows there is their near slopes.
    far = s.node("MapRange", {0: s.node("CameraData")["View Distance"], 1: 14, 2: 60, 4: 0.85})[0]
    rippled = s.node("TexImage", {0: place}, image=normals)[0]
    normal = s.vector("NORMALIZE", s.node("MixRGB", {0: far, 1: rippled, 2: (0, -0.17, 1, 1)})[0])
    mirror = s.vector("REFLECT", s.vector("MULTIPLY", geometry["Incoming"], (-1, -1, -1)), normal)
    reflectance = s.node("Fresnel", {"IOR": 1.33, "Normal": normal})[0]
    share = s.node("MapRange", {0: reflectance, 2: 0.5, 3: 0.02, 4: 0.8})[0]
    colour = s.node("MixRGB", {0: share, 1: (0.005, 0.055, 0.07, 1), 2: _clear_sky(s, _height(s, mirror))})[0]
    s.surface(s.node("Emission", {0: colour})[0])

    def animate(time: float) -> None:
        now = 1j * waves * np.exp(-1j * omega * time)
        dx, dy = (np.fft.ifft2(now * axis, norm="forward").real for axis in (kx, ky))
        upload(normals, -dx, -dy, np.ones_like(dx))

    return animate


def _land(rng: np.random.Generator) -> None:
    stone = _lit({0.3: (0.07, 0.06, 0.05), 0.7: (0.42, 0.37, 0.3)}, 5)
    leaves = _lit({0.35: (0.006, 0.02, 0.006), 0.7: (0.16, 0.26, 0.04)}, 2.2)
    grass = _lit({0.3: (0.08, 0.14, 0.025), 0.7: (0.3, 0.3, 0.09)}, 0.8)
    hills = _lit({0.3: (0.02, 0.06, 0.03), 0.7: (0.1, 0.16, 0.06)}, 0.05)
    _lump((-34, 36, -0.3), (38, 13, 1.6), grass, 0.12)
    _lump((40, 70, -0.3), (34, 10, 1.6), grass, 0.12)
    for x in range(-700, 701, 200):
        _lump((x, rng.uniform(650, 900), -10), (220, 120, rng.uniform(35, 75)), hills, 0.3)
    for x, y, count, reach in ((-20, 34, 46, 15), (36, 70, 36, 22)):
        for _ in range(count):
            size = rng.uniform(0.8, 1.7)
            place = (x + rng.uniform(-reach, reach), y + rng.uniform(-3, 4), 0.6 + size * rng.uniform(0.4, 1.6))
            _lump(place, (size, size, size * 1.25), leaves, 0.55)
    for across, away, size in ((-2.9, 5.3, 0.62), (-2.2, 4.7, 0.36), (-3.7, 6.4, 0.5), (3.1, 9.5, 0.4), (-7, 17, 0.7)):
        _lump((across, away, 0), (size * 1.3, size, size * 0.7), stone, 0.3)


def _lit(colours: dict[float, tuple[float, float, float]], grain: float) -> Any:
    """Return a mottled material that works out its own sunlight and haze, so that it needs no further rays."""
    material: Any = bpy.data.materials.new("land")
    material.cycles.emission_sampling = "NONE"
    s = Shader(material)
    geometry = s.node("NewGeometry")
    mottle = s.node("TexNoise", {"Vector": geometry["Position"], "Scale": grain, "Detail": 5, "Roughness": 0.72})[0]
    facing = s.node("VectorMath", {0: geometry["Normal"], 1: _SUN}, operation="DOT_PRODUCT")["Value"]
    light = s.node("MapRange", {0: facing, 1: -0.2, 3: 0.22, 4: 1.25})[0]
    colour = s.vector("MULTIPLY", s.ramp(mottle, {0: colours[min(colours)], **colours}), light)
    haze = s.math("SUBTRACT", 1, s.math("POWER", 0.9992, s.node("CameraData")["View Distance"]))
    s.surface(s.node("Emission", {0: s.node("MixRGB", {0: haze, 1: colour, 2: (*_HAZE, 1)})[0]})[0])
    return material


def _lump(place: tuple[float, ...], radii: tuple[float, ...], material: Any, roughness: float) -> None:
    """Add an ellipsoid whose surface is moved by fractal noise, by about this share of its radii."""
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4, location=place)
    lump: Any = bpy.context.object
    for vertex in lump.data.vertices:
        vertex.co *= 1 + roughness * noise.fractal(vertex.co * 1.4 + Vector(place), 0.7, 2, 4)
    lump.scale = radii
    lump.data.materials.append(material)
