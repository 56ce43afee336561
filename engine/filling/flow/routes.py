"""Where each hidden pixel comes from: the flow followed both ways, to the key frames that show it.

Only key frames are sources. A place therefore keeps the same ones for as long as it is hidden, and cannot flicker.
Nothing here looks at a picture, so the same layers serve any pass of the shot.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...pixels import Array
from ...pixels.boxes import Box, common
from .fields import continued, depth_in, sample
from .links import DOUBT, LIGHT, Link, links_beyond
from .reduced import FINE_CELL

# In pixels of a reduced frame: a source is no nearer than this to the hole, and no better for being over this far.
# Beside a thing lie its blur and its shadow.
_LEAST_CLEARANCE, _AMPLE_CLEARANCE = 2, 12
# The doubt that a source has for changing wholly before the next key frame, as under a passing shadow.
_CHANGE_DOUBT = 3.0
# No source has more doubt than this, so that the only one there is still serves.
_MOST_DOUBT = 8.0
# A source that is blurrier than the frame by this variance, in reduced pixels squared, counts half.
_BLURRIER = 1.0
# A further key frame is used only if it is this much better than those before it.
_BETTER = 1.15
# Weights fall as the distance in time, plus this many frames, to this power.
_NEAR_FRAMES, _FALLOFF = 2, 2


@dataclass(frozen=True)
class Hop:
    """A key frame on a route. motion, blur: to it from the route's first key frame, on the nodes of the route's link.

    link, end: a link that has the key frame, and at which end. beyond: the link on its far side.
    """

    motion: Array
    blur: Array
    link: Link
    end: int
    beyond: Link | None

    @property
    def time(self) -> int:
        return self.link.times[self.end]


@dataclass(frozen=True)
class Layer:
    """What one picture gives to a grid of nodes.

    time: of the key frame. invention: the index of what was synthesised in it, or None for the plate itself.
    positions: float32 (row, column, 2), of each node in that picture. weights: float32 (row, column).
    light: float32 (row, column, 3), and blur: as in a `Link`.
    """

    time: int
    invention: int | None
    positions: Array
    weights: Array
    light: Array
    blur: Array


@dataclass(frozen=True)
class Router:
    """links: without the frames between their key frames. inventions: the time and box of each."""

    links: Sequence[Link]
    inventions: Sequence[tuple[int, Box]]
    canvas: Box
    reduction: int

    @property
    def cell(self) -> int:
        """The pixels between the nodes of a layer."""
        return FINE_CELL * self.reduction

    def route(self, index: int, side: int) -> list[Hop]:
        """Return the key frames, earlier (side 0) or later (1), that the frames of a link may need."""
        link, invented = self.links[index], {time for time, _ in self.inventions}
        hops = self._hops(index, side)
        route = [next(hops)]
        points = link.fine_nodes[::2, ::2][link.clearances[side, ::2, ::2] < _AMPLE_CLEARANCE * self.reduction]
        best = self._quality(route[0], points, np.zeros((len(points), DOUBT + 1), np.float32))[0]
        for hop in hops:
            motion = sample(hop.motion, link.box, points)
            quality, _ = self._quality(hop, points, motion)
            if (quality > _BETTER * best).any() or hop.time in invented:
                route.append(hop)
                best = np.maximum(best, quality)
            is_open = _BETTER * best < np.exp(-np.minimum(motion[:, DOUBT], _MOST_DOUBT))
            points, best = points[is_open], best[is_open]
            if not len(points):
                break
        return route

    def layers(self, link: Link, routes: Sequence[list[Hop]], time: int, points: Array) -> tuple[list[Layer], Array]:
        """Return the layers for some (row, column, 2) points of a frame, and how far each is seen, from 0 to 1.

        Their weights add up to 1 wherever a point is seen or invented. routes: both of the link's.
        """
        seen, real, invented = np.zeros(points.shape[:2], np.float32), [], []
        for side, route in enumerate(routes):
            field, first_blur = link.towards(side, time)
            first, best = sample(field, link.box, points), np.zeros_like(seen)
            for hop in route:
                motion, blur = continued(first, points, hop.motion, link.box), first_blur + hop.blur
                quality, shown = self._quality(hop, points, motion)
                place = (points + motion[..., :2], motion[..., LIGHT], blur)
                blurrier = max(0.0, -float(blur[0] + blur[2])) / (2 * _BLURRIER * self.reduction**2)
                nearness = (abs(hop.time - time) + _NEAR_FRAMES) ** -_FALLOFF / (1 + blurrier)
                real.append((hop.time, np.maximum(quality - _BETTER * best, 0) * np.float32(nearness), place))
                best, seen = np.maximum(best, quality), np.maximum(seen, shown)
                invented += [(at, place) for at, (key, _) in enumerate(self.inventions) if key == hop.time]
        layers, left = [], 1 - seen
        # The earliest invention first: the later ones were made to continue it.
        for number, (positions, light, blur) in sorted(invented, key=lambda each: each[0]):
            key, box = self.inventions[number]
            weights = left * np.clip(depth_in(box, positions) / self.cell + 2, 0, 1)
            layers.append(Layer(key, number, positions, weights, light, blur))
            left = left - weights
        # With nothing invented to fade into, a glimpse has all the weight.
        seen = np.where(seen > 0, seen + left, 0)
        scale = seen / (sum(weights for _, weights, _ in real) + np.float32(1e-30))
        layers += [Layer(key, None, place[0], weights * scale, *place[1:]) for key, weights, place in real]
        return [layer for layer in layers if layer.weights.max() > 1e-3], seen

    def clearance(self, link: Link, clearances: Array, positions: Array) -> Array:
        """Return a key frame's clearance at some points, in pixels. It runs out just beyond the canvas's edge."""
        # A layer's outermost nodes lie up to a cell outside the canvas.
        inside = depth_in(common(link.box, self.canvas), positions) + _LEAST_CLEARANCE * self.reduction + 2 * self.cell
        return np.minimum(sample(clearances[..., None], link.box, positions)[..., 0], inside)

    def shown(self, clearance: Array) -> Array:
        """Return how far a key frame shows a point that has this clearance, from 0 to 1."""
        return np.clip((clearance - _LEAST_CLEARANCE * self.reduction) / self.cell, 0, 1)

    def _hops(self, index: int, side: int) -> Iterator[Hop]:
        link = self.links[index]
        nodes, (motion, blur) = link.nodes, link.towards(side, link.times[side])
        for beyond in (self.links[other] for other in links_beyond(self.links, index, side)):
            yield Hop(motion, blur, link, side, beyond)
            motion = continued(motion, nodes, beyond.motions[side, 0], beyond.box)
            link, blur = beyond, blur + beyond.blurs[side, 0]
        yield Hop(motion, blur, link, side, None)

    def _quality(self, hop: Hop, points: Array, motion: Array) -> tuple[Array, Array]:
        """Return how good a source the hop's key frame is for each point, and how far it shows it, from 0 to 1."""
        positions, doubt = points + motion[..., :2], motion[..., DOUBT]
        clearance = self.clearance(hop.link, hop.link.clearances[hop.end], positions)
        # What a key frame shows is suspect if it is not there in both of its neighbours.
        changes = sample(hop.link.changes[hop.end], hop.link.box, positions)[..., 0]
        if hop.beyond:
            changes = np.maximum(changes, sample(hop.beyond.changes[1 - hop.end], hop.beyond.box, positions)[..., 0])
        doubt = doubt + _CHANGE_DOUBT * changes
        shown, ample = self.shown(clearance), np.minimum(clearance / (_AMPLE_CLEARANCE * self.reduction), 1) ** 2
        return shown * ample * np.exp(-np.minimum(doubt, _MOST_DOUBT)), shown
