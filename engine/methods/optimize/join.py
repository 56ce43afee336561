"""Hide a video texture's transition (a join), without a ghost or a dip in contrast.

Both streams run forward throughout. A flow morph warps them towards each other, no faster than the footage moves by
itself. Each place crosses in a dissolve of its own length. A Poisson blend in time spreads the change of light (Liao,
Finch and Hoppe 2015), and the contrast that the dissolve loses is restored.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil, floor

import cv2
import numpy as np

from ...analysis.flow import flow, warp
from ...analysis.smooth import smooth
from ...analysis.thumbnails import fitted, resized
from ...pixels import Array, grey, to_depth, to_premultiplied
from ...pixels.clip import Clip
from ...runtime.parallel import each
from ...store import is_array, require, stored
from .jumps import Jump

# Dissolves are timed on a grid with this many cells along the longer side.
_CELLS = 24
# A fade lasts this many frames times the cube of the ordinary steps that the streams lie apart. Under 1.5 it is a cut.
_FADE_GROWTH = 0.5
# Codes of brightness below which a change is not seen.
_THRESHOLD_CODES = 0.3
# The morph may add this share of a place's own speed, plus this creep in thumbnail pixels a frame, for camera drift.
_SPEED_SHARE, _DRIFT = 0.4, 0.04
# The morph starts where it cuts the mismatch by the first factor, and is whole from the second. Chance gives about 1.2.
_WORTH_MORPHING = (1.1, 1.7)


@stored("optimize.join")
@dataclass(frozen=True)
class Join:
    """A solved jump. All arrays are small, and are enlarged for rendering.

    shift: (frame, y, x, 2), from the stream that is left to the one that is entered, in shares of width and height.
    mix: (frame, y, x), the share of the stream that is entered.
    order: (frame, y, x), from -0.5 to 0.5: which details of a place cross before the rest.
    light: (y, x, 3), the logarithm of how much brighter that stream is.
    """

    jump: Jump
    shift: Array
    mix: Array
    order: Array
    light: Array

    def check(self, source_length: int) -> None:
        jump = self.jump
        require(0 <= 2 * jump.eased < jump.frames, 0 <= jump.enter < jump.leave <= source_length - jump.played)
        require(
            is_array(self.shift, np.float16, jump.frames, None, None, 2),
            is_array(self.mix, np.float32, jump.frames, None, None),
        )
        require(
            is_array(self.order, np.float16, *self.shift.shape[:3]),
            is_array(self.light, np.float32, *self.mix.shape[1:], 3),
        )
        require(all(part.size and np.abs(part).max() < 20 for part in (self.shift, self.mix, self.order, self.light)))


def solve_join(clip: Clip, thumbnails: Array, jump: Jump) -> Join:
    """Return the morph, dissolve and gain of a jump. thumbnails: the clip as uint8 (time, y, x, RGB), small."""
    moments = zip(*map(jump.times, range(jump.frames)), strict=True)
    leaving, entering = (np.stack([_thumbnail_at(thumbnails, time) for time in times]) for times in moments)
    changes = [_difference(*pair) for stream in (leaving, entering) for pair in pairwise(stream)]
    step = _cells(np.mean(changes, axis=0)) + _THRESHOLD_CODES
    apart = np.stack([_cells(_difference(*pair)) for pair in zip(leaving, entering, strict=True)])
    # What moves quickly sets the pace for its surroundings, into which it may flap or flicker.
    steps_apart = np.quantile([smooth(moment * step, 1) for moment in apart], 0.3, axis=0) / smooth(step**2, 1)
    fade = np.clip(_FADE_GROWTH * steps_apart**3, 1, jump.frames).astype(np.float32)
    from_middle = np.arange(jump.frames, dtype=np.float32)[:, None, None] - (jump.frames - 1) / 2
    shares = np.clip(from_middle / (fade + 1) + 0.5, 0, 1)
    # Half an S-curve: a whole one would make the middle of a long fade half as fast again.
    shares += shares * (1 - shares) * (shares - 0.5)
    mix = np.stack([cv2.GaussianBlur(share, (3, 3), 0) for share in shares])
    reach = resized(fade + 2, leaving.shape[1:3]) * (_SPEED_SHARE * _speed(leaving, entering) + _DRIFT)
    shift, order = np.zeros((*leaving.shape[:3], 2), np.float32), np.zeros(leaving.shape[:3], np.float32)
    mixed = np.flatnonzero(((mix > 0) & (mix < 1)).any(axis=(1, 2))).tolist()
    shift[mixed] = list(each(lambda at: _morph_field(leaving[at], entering[at], reach), mixed))
    order[mixed] = list(each(lambda at: _dissolve_order(leaving[at], entering[at], shift[at]), mixed))
    light = resized(_log_gain(clip, jump), mix.shape[1:])
    shift /= shift.shape[2:0:-1]
    return Join(jump, shift.astype(np.float16), mix, order.astype(np.float16), light)


def _thumbnail_at(thumbnails: Array, time: float) -> Array:
    return cv2.addWeighted(thumbnails[floor(time)], 1 - time % 1, thumbnails[ceil(time)], time % 1, 0)


def _morph_field(leaving: Array, entering: Array, reach: Array) -> Array:
    """Return float32 (y, x, 2): the flow between two pictures, at most `reach` pixels, 0 where no help."""
    shift = flow(grey(leaving), grey(entering))
    shift *= np.minimum(1, reach / (cv2.magnitude(*cv2.split(shift)) + 1e-6))[..., None]
    before, after = (
        smooth(_difference(*pair), 2) for pair in ((leaving, entering), _morphed(leaving, entering, shift))
    )
    worth = np.clip((before / (after + _THRESHOLD_CODES) - _WORTH_MORPHING[0]) / np.ptp(_WORTH_MORPHING), 0, 1)
    shift *= smooth(worth, 2)[..., None]
    return np.where(np.abs(shift) > _DRIFT, shift, 0)


def _dissolve_order(leaving: Array, entering: Array, shift: Array) -> Array:
    """Return which pixels should cross early: those where the new stream stands out more from its surroundings.

    A cloud then thins from its weakest parts and the next grows from its strongest, where an even fade gives haze.
    """
    old, new = (smooth(to_depth(grey(picture), np.float32), 1) for picture in _morphed(leaving, entering, shift))
    middle, change, side = (old + new) / 2, new - old, max(old.shape)
    surroundings = smooth(middle, side / _CELLS)
    return np.clip((middle - surroundings) * change / (change**2 + 0.002), -0.5, 0.5)


def _speed(*streams: Array) -> Array:
    """Return how fast each place moves, in pixels a frame."""
    pairs = [
        (grey(stream[time]), grey(stream[time + 1])) for stream in streams for time in range(0, len(stream) - 1, 6)
    ]
    speeds = each(lambda pair: cv2.magnitude(*cv2.split(flow(*pair))), pairs)
    return np.asarray(np.mean(list(speeds), axis=0))


def _difference(first: Array, second: Array) -> Array:
    return grey(cv2.absdiff(first, second)).astype(np.float32)


def _morphed(leaving: Array, entering: Array, shift: Array) -> tuple[Array, Array]:
    """Return two pictures, each warped half way to the other."""
    return warp(leaving, -shift / 2), warp(entering, shift / 2)


def _log_gain(clip: Clip, jump: Jump) -> Array:
    """Return (y, x, RGB): the logarithm of the low-pass gain between the streams, constant through the join."""
    times = range(0, jump.played, max(1, jump.played // 8))

    def colours(time: int) -> Array:
        return _cells(to_premultiplied(clip.frames[time, ::4, ::4], clip.colorspace)[..., :3])

    streams = np.array([[colours(first + time) for time in times] for first in (jump.leave, jump.enter)])
    ratios = np.diff(np.log(np.abs(streams) + 0.05), axis=0)[0]
    mean, spread = ratios.mean(axis=0), ratios.std(axis=0)
    # Where the ratio varies from frame to frame it comes from what moves there, not from the light.
    return smooth(mean * mean**2 / (mean**2 + 4 * spread**2 + 1e-9), 2)


def _cells(image: Array) -> Array:
    return fitted(image.astype(np.float32), _CELLS)
