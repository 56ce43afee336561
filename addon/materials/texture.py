"""The group that a look gets its texture from. It is all that depends on the result, so a new result swaps it alone."""

from typing import Any

from . import frames, hex_tiling
from .frames import Playing, Sample
from .graph import Graph, Wire
from .owned import TEXTURE
from .statistics import GAMMA

_INPUTS = {"Vector": "Vector", "Flow": "Vector"} | dict.fromkeys(("Size", "Direction", "Break Up", "Shift"), "Float")
# In seconds. A layer is carried for this long, then fades. Longer would shear it where the flow varies.
_FLOW_CYCLE = 2.0
# In tiles: the size of the patches that take their turns to fade, so that the surface does not pulse as one.
_FADING_PATCH = 3.0
# In encoded brightness, from the first trace of foam to full foam.
_FOAM_RAMP = 0.15
# Grey, for what is measured over the three channels.
_THIRDS = (1 / 3, 1 / 3, 1 / 3)


def empty(take: str) -> Any:
    """Return a group that has the sockets and nothing else."""
    graph = Graph.group(".texture", take, TEXTURE)
    _inputs(graph)
    return graph.finish(_outputs())


def build(playing: Playing, *, anchor: tuple[float, float] | None, flows: bool) -> Any:
    """Return the group.

    anchor: for coordinates in metres, the place in the tile that is at their origin. None for UVs.
    flows: whether the Flow input, in units of the coordinates a second, carries the texture along.
    """
    graph, result, measured = playing.group(TEXTURE), playing.result, playing.statistics
    given = _inputs(graph)
    group = frames.build(playing)
    inputs: dict[str, Any] = {"Shift": given["Shift"]}
    if result.tile != "none":
        group = hex_tiling.build(playing, group)
        inputs |= {"Break Up": given["Break Up"], "Seed": (graph.add("ObjectInfo")["Random"] * 999).apply("FLOOR") * 3}

    def in_tiles(vector: Wire) -> Wire:
        turning = {"Vector": vector, "Angle": given["Direction"]}
        aspect = result.size[0] / result.size[1] if anchor else 1.0
        return (
            graph.add("VectorRotate", turning, rotation_type="Z_AXIS", invert=True)[0] / given["Size"] * (1, aspect, 0)
        )

    origin = (*(anchor or (0.5, 0.5)), 0)
    place = in_tiles(given["Vector"] if anchor else given["Vector"] - (0.5, 0.5, 0)) + origin
    if flows:
        sample = _advected(graph, playing, group, inputs, place, in_tiles(given["Flow"]))
    else:
        sample = Sample.of(graph.call(group, inputs | {"Vector": place}))
    if playing.is_stationary:
        encoded = (sample.color + measured.mean).apply("MAXIMUM", 0)
        color = encoded**GAMMA
    else:
        color = sample.color / sample.alpha
        encoded = color ** (1 / GAMMA)
    red, green, blue = encoded.parts()
    height = sample.relief.parts()[2] * given["Size"] * measured.depth
    dark = sum(measured.body) / 3
    wraps = playing.tiled_axes
    outputs = _outputs(
        Color=color,
        Alpha=sample.alpha,
        Tilt=_tilt(graph, playing, place, sample.relief, height),
        Height=height,
        Whiteness=(red.apply("MINIMUM", green).apply("MINIMUM", blue) - measured.foam) / _FOAM_RAMP,
        Brightness=(color.dot(_THIRDS) - dark) / max(measured.peak - dark, 1e-4),
        Body=measured.body,
        Place=place * tuple(1 - each for each in wraps) + tuple(each / 2 for each in wraps),
    )
    return graph.finish(outputs)


def _inputs(graph: Graph) -> dict[str, Wire]:
    return {name: graph.input(name, kind) for name, kind in _INPUTS.items()}


def _outputs(**values: Any) -> dict[str, Any]:
    """Return the group's outputs, always in one order and of one type, so that links outlast a swap.

    Tilt: what to add to the surface's normal, in world space. Height: in units of the coordinates.
    Whiteness: 0 where foam begins and 1 where it is full. Brightness: from 0 in the darkest parts to 1.
    Body: the colour of the darkest parts. Place: in the tile, but 0.5 along an axis that has no edge.
    """
    vectors = {"Color", "Tilt", "Body", "Place"}
    names = ("Color", "Alpha", "Tilt", "Height", "Whiteness", "Brightness", "Body", "Place")
    outputs = {name: values.get(name, (0.0, 0.0, 0.0) if name in vectors else 0.0) for name in names}
    # The Gamma node gives a colour, where every other way gives a vector.
    return outputs | ({"Color": values["Color"] * 1.0} if values else {})


def _advected(
    graph: Graph, playing: Playing, group: Any, inputs: dict[str, Any], place: Wire, velocity: Wire
) -> Sample:
    """Carry two layers along the flow, each starting afresh while the other shows (Max and Becker 1995)."""
    cycles = graph.add("Value", label="Flow Cycles")[0]
    clock = playing.clock
    clock.drive(cycles.socket, "default_value", f"{{at}} / {clock.rate * _FLOW_CYCLE!r}")
    patches = {"Vector": place, "Scale": 1 / _FADING_PATCH, "Detail": 0}
    lead = graph.add("TexNoise", patches, noise_dimensions="2D")[0] - 0.5
    axes = playing.tiled_axes
    samples, weights = [], []
    for start in (0, 0.5):
        time = cycles + lead + start
        age = time.apply("FRACT") - 0.5
        jump = graph.add("TexWhiteNoise", {"W": time.apply("FLOOR") + start}, noise_dimensions="1D")["Color"] * axes
        # The lead moves only the moment of the fade. In the distance carried, it would stretch the texture.
        carried = velocity * ((age - lead) * _FLOW_CYCLE)
        samples.append(Sample.of(graph.call(group, inputs | {"Vector": place + jump - carried})))
        weights.append((1 - age.apply("ABSOLUTE") * 2).ramp(0, 1))
    return hex_tiling.blend(playing, samples, weights, frames.total(weight * weight for weight in weights))


def _tilt(graph: Graph, playing: Playing, place: Wire, relief: Wire, height: Wire) -> Any:
    normal = graph.add("NewGeometry")["Normal"]

    def bumped(value: Wire) -> Wire:
        """Return minus the gradient of a value along the surface."""
        tilted = graph.add("Bump", {"Height": value, "Distance": 1, "Normal": normal})[0]
        return tilted / tilted.dot(normal) - normal

    if "normal" not in playing.maps:
        return bumped(height) if "height" in playing.maps else (0.0, 0.0, 0.0)
    # The gradients of the tile's coordinates are its tangents, whatever maps it and with no need of UVs.
    pairs = zip(place.parts()[:2], relief.parts(), strict=False)
    return frames.total(bumped(coordinate).unit() * slope for coordinate, slope in pairs) * -1
