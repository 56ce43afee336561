"""What the method solves for: the pixels themselves. Rendering them needs no torch."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...analysis.edges import enlarged
from ...analysis.flow import flow, warp
from ...analysis.smooth import smooth
from ...analysis.thumbnails import resized
from ...pixels import Array, grey, to_depth
from ...pixels.boxes import slices_of
from ...pixels.clip import Animation, Clip, Wrap, is_possible
from ...runtime.parallel import each
from ...store import is_array, require, stored
from .encoding import Encoding

# Fine detail follows the flow averaged over about this many solved pixels, so that it bends without tearing.
_FLOW_BLUR = 3.0
_LARGEST_SHIFT = 1000


@stored("two-stream.texture")
@dataclass(frozen=True)
class SolvedTexture:
    """frames: uint16 (time, height, width, channel), encoded. size: the (height, width) at which they are shown."""

    frames: Array
    encoding: Encoding
    wrap: Wrap
    size: tuple[int, int]

    def animation(self, clip: Clip) -> Animation:
        self.encoding.check(clip)
        require(is_array(self.frames, np.uint16, None, None, None, clip.channels))
        require(self.frames.size, is_possible((len(self.frames), *self.size)))

        def render(time: int) -> Array:
            return self.encoding.decode(self.at_size(self.frames[time]))

        return Animation((len(self.frames), *self.size), self.wrap, render)

    def at_size(self, picture: Array) -> Array:
        """Return a picture of the solved size as float32, at the size that is shown."""
        return enlarged(to_depth(picture, np.float32), self.size, self.wrap[1:], sharp=True)


@stored("two-stream.moving-picture")
@dataclass(frozen=True)
class MovingPicture:
    """A still, one box of which moves. The box may have been solved at a smaller size than it has.

    shifts: float16 (time, height, width, 2), where each solved pixel lies in the still. The still's detail that is too
        fine for the solved size is carried along by them. None where there is no such detail.
    """

    texture: SolvedTexture
    corner: tuple[int, int]
    shifts: Array | None

    @staticmethod
    def of(texture: SolvedTexture, corner: tuple[int, int], still: Array) -> "MovingPicture":
        """`still` is the box as the solver saw it."""
        if still.shape[:2] == texture.size:
            return MovingPicture(texture, corner, None)
        home = to_depth(grey(still), np.uint8)
        fields = np.stack(list(each(lambda frame: _smooth_flow(frame, home), texture.frames)))
        # Averaged with its neighbours in time, the detail glides and does not shiver.
        wide = np.pad(fields, [(1, 1), (0, 0), (0, 0), (0, 0)], "wrap" if texture.wrap[0] else "edge")
        return MovingPicture(texture, corner, ((wide[:-2] + 2 * fields + wide[2:]) / 4).astype(np.float16))

    def animation(self, clip: Clip) -> Animation:
        texture, shifts = self.texture, self.shifts
        length = texture.animation(clip).shape[0]
        require(min(self.corner) >= 0, (np.add(self.corner, texture.size) <= clip.shape[1:]).all())
        if shifts is not None:
            require(
                is_array(shifts, np.float16, *texture.frames.shape[:3], 2) and np.abs(shifts).max() < _LARGEST_SHIFT
            )
        (top, left), (height, width) = self.corner, texture.size
        box, solved = slices_of((top, left, top + height, left + width)), texture.frames.shape[1:3]
        still = texture.encoding.encode(clip.frame(0)[box])
        detail = still - texture.at_size(resized(still, solved))
        growth = np.divide(texture.size, solved)[::-1].astype(np.float32)

        def render(time: int) -> Array:
            moving = texture.at_size(texture.frames[time])
            if shifts is not None:
                moving += warp(detail, resized(shifts[time].astype(np.float32) * growth, texture.size), sharp=True)
            frame = clip.frame(0).copy()
            frame[box] = to_depth(texture.encoding.decode(moving), frame.dtype)
            return frame

        return Animation((length, *clip.shape[1:]), texture.wrap, render)


def _smooth_flow(frame: Array, home: Array) -> Array:
    field = flow(to_depth(grey(frame), np.uint8), home)
    return cv2.merge([smooth(np.ascontiguousarray(part), _FLOW_BLUR) for part in cv2.split(field)])
