"""The pasted blocks, and how a frame is rendered from them: by feathering, with no search for a seam."""

from dataclasses import dataclass

import numpy as np

from ...contrast import contrast_of_pieces, restore_contrast
from ...patches.render import blendable
from ...patches.vote import vote
from ...pixels import Array, Colorspace, unpremultiply, white
from ...pixels.clip import Animation, Clip, Shape, is_possible
from ...store import is_array, require, stored
from .layout import OVERLAP, Layout, feathered_pieces
from .poisson import poisson_gains


@stored("lbp-top.quilt")
@dataclass(frozen=True)
class Quilt:
    """origins: int64 (block, 3): how many frames later in the footage each block is, and its corner there."""

    layout: Layout
    origins: Array

    def check(self, source: Shape) -> None:
        """Refuse a quilt that would make a kernel read or write outside its arrays."""
        layout = self.layout
        require(is_possible((1, *layout.frame)))
        layout.check()
        require(is_array(self.origins, np.int64, len(layout), 3))
        require((layout.spans <= source[0]).all())
        delays, places = self.origins[:, 0], self.origins[:, 1:]
        require((delays >= -layout.spans[:, 0]).all(), (delays <= source[0] - layout.spans[:, 1]).all())
        require((places >= 0).all(), (places <= np.subtract(source[1:], layout.block)).all())

    def animation(self, clip: Clip) -> Animation:
        self.check(clip.shape)
        source, linear = blendable(clip.frames, clip.colorspace), clip.colorspace == "linear"
        shape, wrap = (clip.shape[0], *self.layout.frame), (False, *self.layout.wrap)
        return Animation(shape, wrap, lambda time: self._feathered(source, time, linear, clip.main is not None))

    def applied_to(self, picture: Array, colorspace: Colorspace, *, is_pass: bool = False) -> Array:
        """Return the quilt of a single picture, with its light levelled unless it is a pass, as float32."""
        source, linear = blendable(picture[None], colorspace), colorspace == "linear"
        frame = self._feathered(source, 0, linear, is_pass)
        if len(self.layout) > 1 and not is_pass:
            frame[..., :3] *= poisson_gains(self.layout, self.origins, source[0], linear)
        return frame

    def _feathered(self, source: Array, time: int, linear: bool, is_pass: bool) -> Array:
        """Return a float32 frame, from frames as `blendable` gives them. It is empty where no block lies."""
        layout, unit = self.layout, white(source.dtype)
        now = (layout.spans[:, 0] <= time) & (time < layout.spans[:, 1])
        places = np.column_stack([layout.corners[now], self.origins[now] + (time, 0, 0)])
        # Blocks that begin or end in mid clip are feathered in time too.
        first, stop = layout.spans[now].T
        weights = np.minimum(1, np.minimum(time - first + 0.5, stop - time - 0.5) / (OVERLAP * (stop - first)))
        pieces = feathered_pieces(places, layout.block, layout.overlap, weights)
        blend = vote(source, pieces, layout.frame)
        blend *= np.float32(1 / unit)
        if is_pass:
            return blend
        wanted = contrast_of_pieces(source, pieces, layout.frame, unit, linear)
        restore_contrast(blend, wanted, linear, layout.wrap)
        return blend if linear else unpremultiply(blend)
