"""samples/water.mp4"""

import bpy
import numpy as np

from tools.samples.staging import Animate, camera, sheet, upload


def water(rng: np.random.Generator) -> Animate:
    """Sunlit shallows: dispersive ripples reflect the sky and refract the caustics that they cast on the bed."""
    size, depth, texels, photons = 3.2, 0.9, 512, 1536
    camera(2.4, tilt=0.2)

    # A random spectrum whose spatial period, 12 m, is five times the view.
    k = np.arange(-220, 221) * 2 * np.pi / 12
    kx, ky = np.meshgrid(k, k)
    wavenumber = np.hypot(kx, ky) + 1e-6
    spectrum = np.exp(-((9 / wavenumber) ** 2) - (wavenumber / 80) ** 2) / wavenumber**2.25
    spectrum *= 1 + 0.6 * (0.5 * kx - 0.87 * ky) / wavenumber  # Stronger downwind.
    waves = spectrum * (rng.normal(size=kx.shape) + 1j * rng.normal(size=kx.shape))
    waves *= 0.23 / np.linalg.norm(waves * wavenumber)
    omega = 0.33 * np.sqrt(9.81 * wavenumber)  # Deep-water dispersion, in slow motion.
    x = ((np.arange(photons) + 0.5) / photons - 0.5) * size
    basis = np.exp(1j * np.outer(x, k)).astype(np.complex64)
    normals, caustics = (bpy.data.images.new(n, texels, texels, float_buffer=True, is_data=True) for n in "nc")

    s = sheet(size, -depth)
    light = s.node("TexImage", image=caustics, interpolation="Cubic")[0]
    sand = s.node("TexNoise", {"Vector": s.node("NewGeometry")["Position"], "Scale": 3, "Detail": 1})[0]
    tint = s.ramp(sand, {0: (0.004, 0.08, 0.12), 1: (0.025, 0.16, 0.14)})
    s.surface(s.node("Emission", {0: s.vector("MULTIPLY_ADD", light, tint, (0, 0.055, 0.1))})[0])

    # The sky is looked up along the mirror direction, which leaves refraction as the only ray to trace.
    s = sheet(size, 0)
    normal = s.vector("NORMALIZE", s.node("TexImage", image=normals, interpolation="Cubic")[0])
    mirror = s.vector("REFLECT", s.vector("MULTIPLY", s.node("NewGeometry")["Incoming"], (-1, -1, -1)), normal)
    clouds = s.node("TexNoise", {"Vector": mirror, "Scale": 3.5, "Detail": 1})[0]
    from_sun = s.node("VectorMath", {0: mirror, 1: (0.3, 0.66, 0.69)}, operation="DISTANCE")["Value"]
    sky = s.ramp(
        s.math("MULTIPLY_ADD", clouds, 0.3, from_sun),
        {0: (0.4, 0.62, 0.68), 0.42: (0.06, 0.22, 0.3), 0.56: (0.01, 0.07, 0.12), 1: (0, 0.004, 0.015)},
    )
    sun = s.node("MapRange", {0: from_sun, 1: 0.1, 2: 0.02, 4: 2.5}, interpolation_type="SMOOTHSTEP")[0]
    refraction = s.node("BsdfRefraction", {"Color": (1, 1, 1, 1), "Roughness": 0, "IOR": 1.33, "Normal": normal})
    s.surface(refraction[0], s.node("Emission", {0: s.vector("ADD", sky, sun)})[0])

    def animate(time: float) -> None:
        now = 1j * waves * np.exp(-1j * omega * time)
        dx, dy = ((basis @ (now * axis).astype(np.complex64) @ basis.T).real for axis in (kx, ky))
        step = photons // texels
        upload(normals, -dx[1::step, 1::step], -dy[1::step, 1::step], np.ones((texels, texels)))
        # Bend a regular grid of sun rays at the surface and count where they land.
        u, v = (((p + depth * 0.24 * d) / size + 0.5) * texels for p, d in ((x, dx), (x[:, None], dy)))
        cells = v.astype(int) % texels * texels + u.astype(int) % texels
        count = np.bincount(cells.ravel(), minlength=texels**2).reshape(texels, texels) / step**2
        upload(caustics, count**1.7, count, count**0.9)

    return animate
