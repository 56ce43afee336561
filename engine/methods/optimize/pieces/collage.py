"""The solution of a texture made of large pieces, and its rendering by a salience-weighted blend.

Where pieces overlap, in space or in time, each pixel goes mostly to the one with more local contrast there (Grundland
et al. 2006). A join then runs round a flame or a crest in every frame, and the blend has no lost contrast to put back.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import cv2
import numpy as np

from ....analysis.ramp import Ramp
from ....patches.render import blendable
from ....pixels import Array, from_premultiplied, grey, look, to_depth, white
from ....pixels.clip import Animation, Clip, Shape, Wrap, is_possible
from ....store import is_array, require, stored
from ..looping import Loop

# The powers of a piece's feathered mask, and of its salience, in its weight. Higher gives narrower blends.
_MASK_POWER, _SALIENCE_POWER = 5, 1.35
# Added to salience, as a share of the footage's mean, so that a flame fades out over darkness before its piece ends.
_LEAST_SALIENCE = 0.3
# Salience is smoothed over this share of a feature.
_SALIENCE_BLUR = 0.5
_DISPLAY_GAMMA = 2.2


@stored("optimize.piece")
@dataclass(frozen=True)
class Piece:
    """A place in the result, and the stretches of footage (takes) that play there one after another.

    corner, size: (y, x), its box in pixels. On an axis that wraps it may run past the end.
    mask: float32 (y, x) from 0 to 1, feathered, and stretched over the box.
    takes: int32 (take, 5): the frame of the result at which it starts to fade in, the frames until it starts to fade
        out, and its origin (time, y, x) in the footage.
    gains: float32 (take, y, x, RGB), stretched over the box.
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
    feature: (y, x), the size in pixels of what salience keeps whole. contrast: the footage's mean `local_contrast`.
    exposure: float32 (frame of the footage), gains that take out a slow change of light, which pieces would not share.
    loop: what the takes are cut from, if not the footage itself.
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

    def animation(self, clip: Clip) -> Animation:
        main = clip.main or clip
        self._check(clip.shape)
        frame, main_frame = self._frames(clip), self._frames(main) if clip.main else None
        ramp = None if clip.main else Ramp.of(clip.frames, clip.colorspace)

        def render(time: int) -> Array:
            sums = np.zeros((*self.canvas, clip.channels), np.float32)
            totals, largest = np.zeros((2, *self.canvas), np.float32)
            for piece in self.pieces:
                for take, moment, box, mask in self._showing(piece, time):
                    picture, exposure = frame(moment)[box], self.exposure[moment % len(self.exposure)]
                    weight = self._weight(main_frame(moment)[box] if main_frame else picture, main, mask, exposure)
                    factors: Array = cv2.merge([weight] * clip.channels)
                    if not clip.main:
                        factors *= _gain(exposure * piece.gains[take], clip, piece.size)
                    picture = blendable(picture[None], clip.colorspace)[0]
                    weighted = cv2.multiply(picture, factors, scale=1 / white(picture.dtype), dtype=cv2.CV_32F)
                    for here, there in wrapped(piece.corner, piece.size, self.canvas):
                        sums[here] += weighted[there]
                        totals[here] += weight[there]
                        if ramp and ramp.chroma_loss:
                            np.maximum(largest[here], factors[there][..., 1], out=largest[here])
            sums /= cv2.merge([np.maximum(totals, 1e-30, out=totals)] * clip.channels)
            if ramp and ramp.chroma_loss:
                # A white flame that is blended or dimmed would be grey.
                ramp.restore_chroma(sums, 1 - largest / totals)
            return from_premultiplied(np.ascontiguousarray(sums[: self.shape[1], : self.shape[2]]), clip.colorspace)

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
                        np.linspace(max(0, -lag), max(0, lag), count, dtype=np.float32)
                        for lag, count in zip(self.sweep, mask.shape, strict=True)
                    )
                    local = (age + 1 - down[:, None] - across) / (self.fade + 1)
                    mask = mask * np.sqrt(np.clip(local, 0, 1) - np.clip(local - frames / (self.fade + 1), 0, 1))
                yield take, first + age, np.s_[y : y + piece.size[0], x : x + piece.size[1]], mask

    def _weight(self, picture: Array, clip: Clip, mask: Array, exposure: float) -> Array:
        salience = local_contrast(grey(look(picture, clip.colorspace)), self.feature)
        salience *= exposure**2 / self.contrast
        weight: Array = cv2.pow(cv2.resize(mask, salience.shape[::-1]), _MASK_POWER)
        weight *= cv2.pow(salience + np.float32(_LEAST_SALIENCE), _SALIENCE_POWER)
        return cv2.resize(weight, picture.shape[1::-1])

    def _check(self, source: Shape) -> None:
        require(is_possible(self.shape), self.pieces, self.fade >= 0, self._overlap <= self.period >= self.shape[0])
        require(1e-3 < self.contrast < 1e6, all(1 <= side <= max(source) for side in self.feature))
        require(is_array(self.exposure, np.float32, source[0]), self.period < 1 << 30, _are_gains(self.exposure))
        require(
            all(
                0 <= whole - side <= most
                for whole, side, most in zip(self.canvas, self.shape[1:], source[1:], strict=True)
            )
        )
        for piece in self.pieces:
            require(is_array(piece.mask, np.float32, None, None), is_array(piece.takes, np.int32, None, 5))
            require(is_array(piece.gains, np.float32, len(piece.takes), None, None, 3), piece.gains.size)
            require(piece.mask.size, min(piece.corner) >= 0, min(piece.size) >= 1, piece.takes.min() >= 0)
            require(np.less(piece.corner, self.canvas).all(), np.less_equal(piece.size, self.canvas).all())
            require((piece.takes[:, 1] <= self.period).all(), _are_gains(piece.gains), _are_gains(piece.mask))
            require((piece.takes[:, 3:] <= np.subtract(source[1:], piece.size)).all())
            require(self.loop or (piece.takes[:, 1:3].sum(axis=1, dtype=np.int64) + self._overlap <= source[0]).all())


def local_contrast(luma: Array, feature: tuple[float, float]) -> Array:
    """Return float32 (y, x), at half size: the energy of an 8-bit picture's detail that is finer than a feature."""
    small = cv2.resize(luma, [-(-side // 2) for side in luma.shape[::-1]], interpolation=cv2.INTER_LINEAR)
    wide, narrow = ([round(share * side / 2) * 2 + 1 for side in feature[::-1]] for share in (1, _SALIENCE_BLUR))
    detail = cv2.subtract(small, cv2.blur(small, wide), dtype=cv2.CV_32F)
    return cv2.blur(detail * detail, narrow)


def wrapped(
    corner: tuple[int, ...], size: tuple[int, ...], extent: tuple[int, ...]
) -> Iterator[tuple[tuple[slice, ...], tuple[slice, ...]]]:
    """Yield the parts of a box that may run round the ends of a picture, as slices of the picture and of the box."""
    axes = []
    for start, side, end in zip(corner, size, extent, strict=True):
        inside = min(side, end - start)
        parts = [(slice(start, start + inside), slice(inside)), (slice(side - inside), slice(inside, side))]
        axes.append(parts[: 1 + (inside < side)])
    for (rows, own_rows), (columns, own_columns) in product(*axes):
        yield (rows, columns), (own_rows, own_columns)


def _are_gains(factors: Array) -> bool:
    return bool(((factors >= 0) & (factors < 100)).all())


def _gain(gains: Array, clip: Clip, size: tuple[int, int]) -> Array:
    """Return a take's gains at full size, for every channel of the clip."""
    gains = gains**_DISPLAY_GAMMA if clip.colorspace == "linear" else gains
    return cv2.resize(np.dstack([gains, np.ones_like(gains[..., : clip.channels - 3])]), size[::-1])
