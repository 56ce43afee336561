"""The flow stage of one plate: its frames, filled wherever the flow can be trusted."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...analysis.smooth import grown
from ...pixels import Array, from_premultiplied, to_premultiplied
from ...pixels.boxes import Box, common, slices_of, spanning
from ...pixels.clip import Clip
from ...pixels.compositing import composite
from ..cache import Cache
from ..plate import Plate
from .confidence import MOVING, votes_at
from .grain import Grain
from .keys import Keys
from .links import Link
from .reduced import reduction_of, without
from .rendering import RIM, at_pixels, blended, corners_of, finished, regions_of, summed
from .routes import Hop, Layer, Router

# The parts of key frames that are kept take at most this many bytes. The routes of this many links' ends are kept.
_KEPT_BYTES, _KEPT_ROUTES = 400e6, 8
# A tight mask leaves an outline this many reduced pixels wide.
_OUTLINE = 2


@dataclass(frozen=True)
class Patch:
    """A box of a filled frame, at the plate's depth. mask: the pixels that count. seen: those that were seen."""

    box: Box
    pixels: Array
    mask: Array
    seen: Array

    @property
    def nbytes(self) -> int:
        return self.pixels.nbytes + 2 * self.mask.nbytes


class Surveyed(NamedTuple):
    """A link with all its frames, the grain near it, and whether the mask is tight there."""

    link: Link
    grain: Grain | None = None
    is_tight: bool = False


class Propagation:
    """whole_link: gives what was surveyed for a link of `keys`.

    If the plate is a further pass of the shot, it is sampled at the same places and otherwise left as it is.
    """

    def __init__(self, plate: Plate, keys: Keys, whole_link: Callable[[Link], Surveyed], seed: int) -> None:
        self.plate, self.keys, self._whole_link, self._seed = plate, keys, whole_link, seed
        self._starts = [link.times[0] for link in keys.links]
        self._pictures: Cache[tuple[Array, Box]] = Cache(1, _KEPT_BYTES, lambda kept: kept[0].nbytes)
        self._invented: Cache[Array] = Cache(np.inf)
        self.take(keys)

    def take(self, keys: Keys) -> None:
        """Use these keys from now on, which have the same links and more inventions."""
        inventions = [(each.time, each.box) for each in keys.inventions]
        self.keys, self.router = keys, Router(keys.links, inventions, self.plate.canvas, reduction_of(self.plate))
        self._routes: Cache[list[Hop]] = Cache(_KEPT_ROUTES)

    def link_at(self, time: int) -> int | None:
        """Return the index of a frame's link, unless the flow is trusted nowhere in it."""
        index = bisect_right(self._starts, time) - 1
        if index < 0 or time > self.keys.links[index].times[1] or self.keys.votes[index].min() > MOVING:
            return None
        return index

    def is_moving(self, time: int) -> bool | None:
        """Return whether a frame's hole lies in a moving texture, or None if it may do so in part."""
        if (index := self.link_at(time)) is None:
            return True
        return False if self.keys.votes[index].max() <= MOVING else None

    def votes(self, time: int, points: Array) -> Array:
        """Return `motion_votes` at some points of a frame that has a link."""
        index = bisect_right(self._starts, time) - 1
        return votes_at(self._whole_link(self.keys.links[index]).link, self.keys.votes[index], time, points)

    def fill(self, time: int, frame: Array, cover: Array) -> list[Patch]:
        """Return the parts of a frame that has a link, with the fill laid over them by a float32 `cover`."""
        return [patch for patch, _ in self._patches(time, frame, cover, None)]

    def key_frame(self, time: int, inventions: int) -> tuple[Array, Array]:
        """Return a key frame filled from the plate and the first so many inventions, and what they leave out."""
        frame, hole = self.plate.frame(time).copy(), self.plate.hole(time)
        unseen = np.zeros_like(hole)
        for patch, weights in list(self._patches(time, frame, hole.astype(np.float32), inventions)):
            np.copyto(frame[slices_of(patch.box)], patch.pixels, where=patch.mask[..., None])
            unseen[slices_of(patch.box)] |= patch.mask & (weights < 0.5)
        return frame, unseen

    def _patches(self, time: int, frame: Array, cover: Array, inventions: int | None) -> Iterator[tuple[Patch, Array]]:
        """Yield each part of `fill`, and the weight of its layers. With a number of `inventions` it has no grain."""
        plate, index, holes = self.plate, bisect_right(self._starts, time) - 1, self.plate.hole(time)
        router = replace(self.router, inventions=self.router.inventions[:inventions])
        link = self.keys.links[index]
        link, grain, is_tight = self._whole_link(link) if inventions is None else Surveyed(link, is_tight=True)
        routes = [self._routes.get(self.router.route, index, side) for side in (0, 1)]
        # Every frame reads all of its routes, and two links are in use at once. A key frame is slow to seek again.
        self._pictures.count = max(self._pictures.count, 2 * sum(map(len, routes)) + _KEPT_ROUTES)
        for box, mask in regions_of(cover > 0, rim := RIM * router.reduction):
            here, near = slices_of(box), grown(mask, rim)
            given, hole = to_premultiplied(frame[here], plate.colorspace), holes[here].copy()
            layers, seen = router.layers(link, routes, time, corners_of(box, router.cell))
            sums = summed(layers, self._picture, near, plate.channels, router, is_data=plate.main is not None)
            mean, is_covered = blended(sums, given, hole)
            if plate.main:
                fill = mean[..., :-2]
            else:
                known = near & is_covered & ~mask & ~grown(hole, is_tight * _OUTLINE * router.reduction)
                fill = finished(mean, given, known, router.reduction, grain, [self._seed, time, *box[:2]])
            pixels = composite(frame[here], from_premultiplied(fill, plate.colorspace), cover[here], plate.colorspace)
            yield Patch(box, pixels, mask, at_pixels(seen, box, router.cell) > 0.5), sums[..., -1]

    def _picture(self, layer: Layer, wanted: Box) -> tuple[Array, Box]:
        if layer.invention is None:
            picture, box = self._pictures.get(self._read, layer.time)
            wanted = common(wanted, box)
            return to_premultiplied(picture[slices_of(wanted, box)], self.plate.colorspace), wanted
        invention = self.keys.inventions[layer.invention]
        picture, wanted = invention.picture, common(wanted, invention.box)
        # Each continues those before it, so a pass has them made in their order.
        for number in range(layer.invention + 1 if self.plate.main else 0):
            picture = self._invented.get(self._invent_again, number)
        return picture[slices_of(wanted, invention.box)], wanted

    def _read(self, time: int) -> tuple[Array, Box]:
        """Return the part of a key frame that its links cover, without what is in its hole."""
        index = bisect_right(self._starts, time)
        boxes = [link.box for link in self.keys.links[max(0, index - 2) : index] if time in link.times]
        here = slices_of(box := common(spanning(*boxes), self.plate.canvas))
        hole = np.ascontiguousarray(self.plate.hole(time)[here])
        return without(self.plate.frame(time)[here].copy(), hole, self.plate.colorspace), box

    def _invent_again(self, number: int) -> Array:
        """Return an invention's picture for a further pass."""
        invention, plate = self.keys.inventions[number], self.plate
        earlier = next(at for at, each in enumerate(self.keys.inventions) if each.time == invention.time)
        frame, _ = self.key_frame(invention.time, earlier)
        clip = Clip(np.ascontiguousarray(frame[None, *slices_of(invention.reach)]), plate.fps, plate.colorspace)
        made = invention.solution.animation(replace(clip, main=clip)).render(0)
        return np.where(invention.unseen[..., None], made, frame[slices_of(invention.box)])
