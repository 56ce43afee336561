"""What the flow stage knows of the whole plate: its key frames, and what was invented in them."""

from dataclasses import dataclass

import numpy as np

from ...methods import Solution
from ...pixels import Array
from ...pixels.boxes import Box, area_of, common, size_of
from ...store import is_array, require, stored
from ..plate import Plate
from .links import Link


@stored("fill.invention")
@dataclass(frozen=True)
class Invention:
    """A box of a key frame, finished by patch synthesis where no frame shows the background.

    picture: float32 (y, x, channel), premultiplied. unseen: boolean (y, x), what was synthesised.
    solution: made that, from the box `reach` of the frame. Further passes of the shot are made by it.
    """

    time: int
    box: Box
    picture: Array
    unseen: Array
    solution: Solution
    reach: Box


@stored("fill.keys")
@dataclass(frozen=True)
class Keys:
    """links: without the frames between their key frames. votes: each link's `motion_votes`.

    Where the flow is trusted nowhere, there are no links.
    """

    links: tuple[Link, ...] = ()
    votes: tuple[Array, ...] = ()
    inventions: tuple[Invention, ...] = ()

    def check(self, plate: Plate) -> None:
        require(len(self.links) == len(self.votes))
        for link, votes in zip(self.links, self.votes, strict=True):
            link.check(plate.canvas, plate.shape[0], whole=False)
            require(is_array(votes, np.float32, *link.changes.shape[:3], 1))
        for each in self.inventions:
            require(0 <= each.time < plate.shape[0], area_of(each.box) > 0)
            require(common(each.box, each.reach) == each.box, common(each.reach, plate.canvas) == each.reach)
            require(is_array(each.unseen, bool, *size_of(each.box)))
            require(is_array(each.picture, np.float32, *size_of(each.box), plate.channels))
