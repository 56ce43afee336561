"""The innermost group: the maps of a result at one place in the tile, blended between the two nearest frames."""

from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any, NamedTuple

from ...bridge.results import Result
from . import images
from .atlas import Atlas
from .clock import Clock
from .graph import Graph, Node, Wire
from .statistics import GAMMA, Statistics

# Further than any mapping reaches.
_FAR = 1e9
# A sequence shows one frame for each image, so staggered copies share this many phases.
PHASES = 4


@dataclass(frozen=True)
class Playing:
    """A result as one material plays it. maps: those that its look uses. phases: how many it holds at once."""

    material: Any
    take: str
    result: Result
    atlas: Atlas | None
    statistics: Statistics
    maps: tuple[str, ...]
    phases: int

    @property
    def is_stationary(self) -> bool:
        """Whether every part of the tile is alike, so that a blend can be given back its contrast about the mean."""
        return self.result.tile == "xy" and self.result.alpha == "none"

    @property
    def tiled_axes(self) -> tuple[float, ...]:
        """A vector that is 1 on each axis that tiles, and 0 on the others."""
        return (*(float(axis in self.result.tile) for axis in "xy"), 0.0)

    @property
    def clock(self) -> Clock:
        return Clock(self.material, float(self.result.fps))

    def group(self, role: str) -> Graph:
        return Graph.group(f".{self.material.name} {role}", self.take, role)


class Sample(NamedTuple):
    """Values that blend linearly.

    color: premultiplied light, or for a stationary result, its encoded colour less the mean.
    relief: the normal's x and y over its z, and the height about its middle.
    """

    color: Any
    alpha: Any
    relief: Any

    @classmethod
    def of(cls, node: Node) -> "Sample":
        return cls(node["Color"], node["Alpha"], node["Relief"])

    def outputs(self) -> dict[str, Any]:
        return {"Color": self.color, "Alpha": self.alpha, "Relief": self.relief}


def total(terms: Any) -> Wire:
    wire: Wire = reduce(add, terms)
    return wire


def build(playing: Playing) -> Any:
    """Return the group, whose Shift is a share of the loop to play ahead by."""
    graph = playing.group("frames")
    place, shift = _within_edges(graph.input("Vector", "Vector"), playing), graph.input("Shift")
    if playing.atlas:
        texels = _from_atlas(graph, playing, playing.atlas, place, shift)
    else:
        texels = _from_sequences(graph, playing, place, shift)
    color = texels["color"]
    if playing.is_stationary:
        color = color ** (1 / GAMMA) - playing.statistics.mean
    relief: Any = (0.0, 0.0, 0.0)
    if "normal" in texels:
        normal = texels["normal"] - 0.5
        relief = normal / normal.parts()[2].apply("MAXIMUM", 0.05) * (1, 1, 0)
    if "height" in texels:
        relief = (texels["height"] - 0.5) * (0, 0, 1) + relief
    return graph.finish(Sample(color, texels.get("alpha", 1.0), relief).outputs())


def _within_edges(place: Wire, playing: Playing) -> Wire:
    """Stop at the outer texels on an axis that does not tile, or a fire's base would show along its top."""
    if playing.result.tile == "xy":
        return place
    size = playing.atlas.cell if playing.atlas else playing.result.size
    margins = [-_FAR if axis in playing.result.tile else 0.5 / side for axis, side in zip("xy", size, strict=True)]
    return place.apply("MAXIMUM", (*margins, 0)).apply("MINIMUM", (*(1 - margin for margin in margins), 0))


def _texels(nodes: dict[str, Node], result: Result) -> dict[str, Wire]:
    texels = {role: node["Color"] for role, node in nodes.items()}
    if result.alpha != "none":
        texels |= {"color": texels["color"] * nodes["color"]["Alpha"], "alpha": nodes["color"]["Alpha"]}
    return texels


def _mixed(graph: Graph, share: Wire, one: dict[str, Wire], other: dict[str, Wire]) -> dict[str, Wire]:
    return {name: graph.mix(share, one[name], other[name]) for name in one}


def _from_sequences(graph: Graph, playing: Playing, place: Wire, shift: Wire) -> dict[str, Wire]:
    result, clock = playing.result, playing.clock

    def frame(ahead: int) -> dict[str, Wire]:
        nodes = {}
        for role in playing.maps:
            # An image for each frame, since EEVEE holds only one frame of an image.
            image = images.load(playing.take, role, result, None)
            image.name = f".{playing.material.name} {role} +{ahead}" if ahead else f"{playing.material.name} {role}"
            label = role.title() + f" +{ahead}" * bool(ahead)
            nodes[role] = graph.add("TexImage", {"Vector": place}, image=image, label=label, hide=True)
            clock.play(nodes[role].node, result.length, ahead)
        return _texels(nodes, result)

    if result.length == 1:
        return frame(0)
    between = graph.add("Value", label="Between Frames")[0]
    clock.drive(between.socket, "default_value", "{at} - floor({at})")
    texels = _mixed(graph, between, frame(0), frame(1))
    for phase in range(1, playing.phases):
        ahead = phase * result.length // playing.phases
        later = _mixed(graph, between, frame(ahead), frame(ahead + 1))
        texels = _mixed(graph, shift.apply("GREATER_THAN", phase / playing.phases), texels, later)
    return texels


def _from_atlas(graph: Graph, playing: Playing, atlas: Atlas, place: Wire, shift: Wire) -> dict[str, Wire]:
    (columns, rows), result = atlas.grid, playing.result
    count = columns * rows
    sheets = {role: images.load(playing.take, role, result, atlas) for role in playing.maps}
    for role, sheet in sheets.items():
        sheet.name = f"{playing.material.name} {role}"
    position = graph.add("Value", label="Cell")[0]
    playing.clock.drive(position.socket, "default_value", f"fmod({{at}}, {result.length}) * {count / result.length!r}")
    whole = position.apply("FLOOR") + (shift * count).apply("FLOOR")
    pitch = [side + 2 * atlas.gutter for side in atlas.cell]
    share = (*(side / wider for side, wider in zip(atlas.cell, pitch, strict=True)), 0)
    inside = place.apply("FRACTION").apply("MULTIPLY_ADD", share, (*(atlas.gutter / wider for wider in pitch), 0))

    def frame(ahead: int) -> dict[str, Wire]:
        cell = (whole + (ahead + 0.5)).apply("FLOORED_MODULO", count)
        corner = graph.vector(cell.apply("FLOORED_MODULO", columns), rows - cell / columns).apply("FLOOR")
        at = {"Vector": (inside + corner) / (columns, rows, 1)}
        # EEVEE's linear filter would pick the smallest mip level where the place wraps, and draw a line there.
        nodes = {
            role: graph.add("TexImage", at, image=sheet, label=role.title(), interpolation="Cubic", hide=True)
            for role, sheet in sheets.items()
        }
        return _texels(nodes, result)

    return _mixed(graph, position.apply("FRACT"), frame(0), frame(1))
