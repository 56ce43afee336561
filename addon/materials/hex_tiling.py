"""Hex tiling (Mikkelsen 2022), with variance-preserving blending (Heitz and Neyret 2018).

Each vertex of a triangle grid shows the tile at a random offset. The vertices are split into three hexagonal lattices,
one for each corner of a triangle. A lookup then jumps only where its weight is zero, so mip levels draw no lines.
"""

from math import sqrt
from typing import Any

from .frames import Playing, Sample, total
from .graph import Wire

# In tiles, between neighbouring vertices. Larger cells would hold a repeat of their own.
_CELL = 0.8
# The power of the weights. Higher narrows the blends, until the cells' outlines show.
_SHARPNESS = 5.0
# The rectangle in which a lattice of unit spacing repeats.
_PERIOD = (1.0, sqrt(3), 1.0)
_HALF = (0.5, sqrt(3) / 2, 0.0)


def build(playing: Playing, frames: Any) -> Any:
    """Return a group like `frames` that does not repeat. Another Seed gives another arrangement."""
    graph, cell = playing.group("hex tiling"), _cell(playing)
    place, shift = graph.input("Vector", "Vector"), graph.input("Shift")
    share, seed = graph.input("Break Up"), graph.input("Seed")
    axes = playing.tiled_axes
    grid = place * tuple(wraps / (_CELL * sqrt(3)) for wraps in axes)
    samples, weights, moved = [], [], []
    for corner in range(3):
        found = graph.call(cell, {"Vector": grid + (0, corner / sqrt(3), 0), "Seed": seed + corner})  # noqa: RUF005
        moved.append(found["Chance"].apply("LESS_THAN", share))
        offset = found["Offset"] * moved[-1]
        # An atlas holds every frame at once, so there the cells differ in time too, which hides the loop.
        later = shift + offset.parts()[2] if playing.atlas and playing.result.loop else shift
        samples.append(Sample.of(graph.call(frames, {"Vector": place + offset * axes, "Shift": later})))
        weights.append(found["Weight"])
    whole = total(weights)
    weights = [weight / whole for weight in weights]
    apart = [weight * is_moved for weight, is_moved in zip(weights, moved, strict=True)]
    # The cells that stay in place show one picture, so their weights count as one.
    variance = total(weight * weight for weight in (*apart, 1 - total(apart)))
    return graph.finish(blend(playing, samples, weights, variance).outputs())


def blend(playing: Playing, samples: list[Sample], weights: list[Wire], variance: Wire) -> Sample:
    """Return the weighted mean of samples, with the contrast put back that it has lost by having this variance."""
    color, alpha, relief = (
        total(value * weight for value, weight in zip(values, weights, strict=True))
        for values in zip(*samples, strict=True)
    )
    gain = variance.apply("INVERSE_SQRT")
    return Sample(color * gain if playing.is_stationary else color, alpha, relief * gain)


def _cell(playing: Playing) -> Any:
    """Return the group that finds the nearest point of one lattice: its weight, and random numbers of its own."""
    graph = playing.group("hex cell")
    place, seed = graph.input("Vector", "Vector"), graph.input("Seed")
    one, other = (((each / _PERIOD).apply("FRACTION") - (0.5, 0.5, 0)) * _PERIOD for each in (place, place - _HALF))
    away = graph.mix(other.dot(other).apply("LESS_THAN", one.dot(one)), one, other)
    index = ((place - away) / _HALF + (0.5, 0.5, 0)).apply("FLOOR")
    random = graph.add("TexWhiteNoise", {"Vector": index + seed * (0, 0, 1)})
    size = away.apply("ABSOLUTE")
    barycentric = 1 - size.dot((2, 0, 0)).apply("MAXIMUM", size.dot((1, sqrt(3), 0)))
    weight = barycentric.apply("MAXIMUM", 0) ** _SHARPNESS
    # A white noise's value is its colour's red.
    chance = (random["Value"] * 97).apply("FRACT")
    return graph.finish({"Weight": weight, "Offset": random["Color"], "Chance": chance})
