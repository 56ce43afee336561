"""samples/fire.mp4"""

import numpy as np

from tools.samples.staging import Animate, camera, sheet


def fire(rng: np.random.Generator) -> Animate:
    """A wall of flame: layers cut out of rising, warped noise, each brightest along its rim, summed on one sheet."""
    camera(16 / 9)
    s = sheet(2, 0)
    clock = s.node("Value")[0]
    x, y, _ = s.node("SeparateXYZ", {0: s.node("NewGeometry")["Position"]})
    height = s.math("ADD", y, 0.5)
    climb = s.math("SQRT", s.math("ADD", height, 0.15))  # Hot gas speeds up as it rises, which stretches it.
    sway = s.math("MULTIPLY_ADD", height, 0.2, 0.11)
    burnt = s.math("MULTIPLY_ADD", s.math("POWER", height, 6), 0.25, 0.27)  # Tongues die out below the frame's top.
    rim = {0: 0, 0.03: 0.25, 0.07: 0.95, 0.12: 0.65, 0.21: 0.28, 0.3: 0.2, 0.36: 0.4, 0.45: 0.15, 1: 0.1}
    total = s.node("MapRange", {0: height, 1: 0.4, 2: -0.1, 4: 0.2}, interpolation_type="SMOOTHSTEP")[0]
    for reach, gain in [(1.3, 0.2), (1.2, 0.24), (1.0, 0.3), (0.8, 0.34), (0.5, 0.42)]:
        rise = s.math("MULTIPLY_ADD", clock, -rng.uniform(0.6, 0.8), climb)
        p = s.node("CombineXYZ", {0: x, 1: rise, 2: s.math("MULTIPLY_ADD", clock, 0.22, rng.uniform(0, 50))})[0]
        swirl = s.node("TexNoise", {"Vector": p, "Scale": 6.5, "Detail": 2, "Roughness": 0.43})["Color"]
        p = s.vector("MULTIPLY_ADD", s.vector("SUBTRACT", swirl, (0.5, 0.5, 0.5)), sway, p)
        fuel, tone = s.node("TexNoise", {"Vector": s.vector("MULTIPLY", p, (9, 3.4, 5)), "Scale": 1, "Detail": 2})
        heat = s.math("MULTIPLY_ADD", height, -0.48 / reach, s.math("SUBTRACT", fuel, burnt))
        glow = s.ramp(s.math("MULTIPLY", heat, 2), {at: (v, v, v) for at, v in rim.items()})
        patch = s.node("SeparateXYZ", {0: tone})[2]
        strength = s.node("MapRange", {0: patch, 1: 0.33, 2: 0.7, 3: 0.15 * gain, 4: 1.8 * gain})[0]
        total = s.math("MULTIPLY_ADD", glow, strength, total)
    # As on a camera's sensor, red saturates first, then green.
    colours = {
        0: (0, 0, 0),
        0.06: (0.06, 0.006, 0.001),
        0.18: (0.42, 0.06, 0.003),
        0.36: (0.92, 0.23, 0.012),
        0.62: (1, 0.58, 0.08),
        1: (1, 0.92, 0.55),
    }
    s.surface(s.node("Emission", {0: s.ramp(total, colours)})[0])

    def animate(time: float) -> None:
        clock.default_value = 0.42 * time  # Slow motion: a tongue rises about five pixels a frame.

    return animate
