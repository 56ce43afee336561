"""The solution of a texture made of large pieces: what each shows where and when."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....analysis.ramp import Ramp
from ....patches.render import DISPLAY_GAMMA, blendable
from ....pixels import Array, from_premultiplied, look, to_depth
from ....pixels.clip import Animation, Clip, Shape, Wrap, is_possible
from ....store import is_array, require, stored
from ..looping import Loop
from .blending import MASK_POWER, Blend, local_contrast, weights_of
from .layout import window


@stored("optimize.piece")
@dataclass(frozen=True)
class Piece:
    """A place in the result, and the stretches of footage (takes) that play there one after another.

    corner, size: (y, x), its box in pixels. On an axis that wraps it may run past the end.
    mask: float32 (y, x) from 0 to 1, feathered, and stretched over the box.
    takes: int32 (take, 5): the frame of the result at which it starts to fade in, the frames until it starts to fade
        out, and its origin (time, y, x) in the footage.
    gains: float32 (take, y, x, RGB), stretched over the box. They have the size of the mask, or one pixel.
    """

    corner: tuple[int, int]
    size: tuple[int, int]
    mask: Array
    takes: Array
    gains: Array


@stored("optimize.collage")
@dataclass(frozen=True)
class Collage:
    """A `Solution` of large pieces.

    canvas: the (height, width) on which the pieces lie and wrap. The result is its top left corner, or all of it.
    period: frames after which the takes start again. It is longer than a result that does not loop.
    fade: frames in which a place passes from one take to the next.
    sweep: (y, x), frames by which the far side of a piece does so later than the near one; negative if earlier.
    feature: (y, x), the size in pixels of what salience keeps whole. contrast: the `local_contrast` of salience 1.
    exposure: float32 (frame of the footage), gains that take out a slow change of light, which pieces would not share.
    loop: what the takes are cut from, if not the footage itself.
    ground: (y, x), a pixel of the footage whose colour shows where no piece does.
    """

    shape: Shape
    wrap: Wrap
    canvas: tuple[int, int]
    pieces: tuple[Piece, ...]
    period: int
    fade: int
    sweep: tuple[int, int]
    feature: tuple[float, float]
    contrast: float
    exposure: Array
    loop: Loop | None
    ground: tuple[int, int] | None = None

    def animation(self, clip: Clip) -> Animation:
        main = clip.main or clip
        self._check(clip.shape)
        frame, main_frame = self._frames(clip), self._frames(main) if clip.main else None
        ramp = None if clip.main else Ramp.of(clip.frames, clip.colorspace)
        # A pass has no gains.
        power = 0 if clip.main else DISPLAY_GAMMA if clip.colorspace == "linear" else 1

        def layer(picture: Array) -> Array:
            return ramp.tinted(blendable(picture[None], clip.colorspace)[0], -1) if ramp else picture

        def render(time: int) -> Array:
            blend = Blend(self.canvas, clip.channels)
            for piece in self.pieces:
                for take, moment, box, mask in self._showing(piece, time):
                    picture, gains = frame(moment)[box], piece.gains[take] * self.exposure[moment % len(self.exposure)]
                    shown = look(main_frame(moment)[box] if main_frame else picture, main.colorspace)
                    contrast = local_contrast(shown, self.feature)
                    weights = weights_of(mask, contrast, np.square(gains[..., 1]) / np.float32(self.contrast))
                    blend.add(layer(picture), piece.corner, weights, gains**power)
            if self.ground:
                blend.fill(layer(window(clip.frames[0], self.ground, (1, 1))))
            mean = np.ascontiguousarray(blend.mean()[: self.shape[1], : self.shape[2]])
            return from_premultiplied(ramp.tinted(mean) if ramp else mean, clip.colorspace)

        return Animation(self.shape, self.wrap, render)

    @property
    def _overlap(self) -> int:
        return self.fade + abs(self.sweep[0]) + abs(self.sweep[1])

    def _frames(self, clip: Clip) -> Callable[[int], Array]:
        if not self.loop:
            return clip.frame
        looped = self.loop.animation(clip)
        # Every piece passes through the loop's join, at its own time.
        frame = lru_cache(clip.shape[0])(lambda time: to_depth(looped.render(time), clip.dtype))
        return lambda time: frame(time % looped.shape[0])

    def _showing(self, piece: Piece, time: int) -> Iterator[tuple[int, int, tuple[slice, slice], Array]]:
        """Yield each take that a frame shows: its number, its frame and box in the footage, and its mask then."""
        ages = (time - piece.takes[:, 0]) % self.period
        for take in np.flatnonzero(ages < piece.takes[:, 1] + self._overlap).tolist():
            frames, first, y, x = piece.takes[take, 1:].tolist()
            for age in range(ages[take], frames + self._overlap, self.period):
                mask = piece.mask
                if not self._overlap <= age < frames:
                    down, across = (
                        np.arange(count, dtype=np.float32) * (lag / max(1, count - 1)) + max(0, -lag)
                        for lag, count in zip(self.sweep, mask.shape, strict=True)
                    )
                    local = (age + 1 - down[:, None] - across) / (self.fade + 1)
                    shown = np.clip(local, 0, 1) - np.clip(local - frames / (self.fade + 1), 0, 1)
                    # Its weight goes with the square of that.
                    mask = mask * shown ** np.float32(2 / MASK_POWER)
                yield take, first + age, np.s_[y : y + piece.size[0], x : x + piece.size[1]], mask

    def _check(self, source: Shape) -> None:
        require(is_possible(self.shape), self.pieces, self.fade >= 0, self._overlap <= self.period >= self.shape[0])
        require(1e-3 < self.contrast < 1e6, all(1 <= side <= max(source) for side in self.feature))
        require(is_array(self.exposure, np.float32, source[0]), _are_gains(self.exposure))
        require(
            self.period < 1 << 30, all(0 <= at < side for at, side in zip(self.ground or (), source[1:], strict=False))
        )
        require(
            all(
                0 <= whole - side <= most
                for whole, side, most in zip(self.canvas, self.shape[1:], source[1:], strict=True)
            )
        )
        for piece in self.pieces:
            require(is_array(piece.mask, np.float32, None, None), is_array(piece.takes, np.int32, None, 5))
            require(is_array(piece.gains, np.float32, len(piece.takes), None, None, 3), piece.gains.size)
            require(piece.gains.shape[1:3] in (piece.mask.shape, (1, 1)))
            require(piece.mask.size, min(piece.corner) >= 0, min(piece.size) >= 1, piece.takes.min() >= 0)
            require(np.less(piece.corner, self.canvas).all(), np.less_equal(piece.size, self.canvas).all())
            require((piece.takes[:, 1] <= self.period).all(), _are_gains(piece.gains), _are_gains(piece.mask))
            require((piece.takes[:, 3:] <= np.subtract(source[1:], piece.size)).all())
            require(self.loop or (piece.takes[:, 1:3].sum(axis=1, dtype=np.int64) + self._overlap <= source[0]).all())


def _are_gains(factors: Array) -> bool:
    return bool(((factors >= 0) & (factors < 100)).all())
