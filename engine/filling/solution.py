"""A solved fill, and how its frames are put together."""

import threading
from collections import OrderedDict
from dataclasses import dataclass

import numpy as np

from ..analysis.ramp import Ramp
from ..analysis.smooth import grown
from ..contrast import crossfade
from ..footage.retime import between_frames
from ..methods import Solution
from ..methods.gap import RIM
from ..pixels import Array, from_premultiplied, grey, to_premultiplied
from ..pixels.boxes import Box, area_of, around, common, moved, resampled, size_of, slices_of, widened
from ..pixels.clip import Clip
from ..pixels.compositing import composite
from ..runtime.parallel import thread_count, threads
from ..runtime.progress import Progress
from ..store import is_array, require, stored
from .cloning import seamless_clone
from .layout import Layout, Part, Window
from .plate import Plate
from .reading import masks_of, read_clips
from .temporal_blend import Frames, blend_in_time
from .tone import apply_tone

# Frames of two windows are in use where they overlap.
_WINDOWS_KEPT = 2


@stored("fill.piece")
@dataclass(frozen=True)
class Piece:
    """The fill of one part. tone: from `tone_of`. reach: from `reach_of`. lasting: its temporal autocorrelation."""

    solution: Solution
    tone: Array
    reach: tuple[float, float]
    lasting: float = 0.0


class Filler:
    """Renders a plate's frames from the pieces of each window. A window's footage is read when it is first needed."""

    def __init__(self, plate: Plate, layout: Layout, pieces: dict[int, tuple[Piece, ...]]) -> None:
        self._plate, self._layout, self.pieces = plate, layout, pieces
        self._open: OrderedDict[int, list[tuple[Frames, Ramp]]] = OrderedDict()
        self._lock, self._thread_count = threading.Lock(), thread_count()

    def frame(self, time: int) -> Array:
        """Return a frame at the plate's depth, filled by all the windows that cover it and are solved."""
        plate = self._plate
        if bridge := self._layout.bridge_over(time):
            ends = Clip(np.stack([self.frame(end) for end in bridge]), plate.fps, plate.colorspace)
            return next(between_frames(ends, 0, [(time - bridge[0]) / (bridge[1] - bridge[0])]))
        frame, cover = plate.frame(time), plate.cover(time)
        if not cover.any():
            return frame
        near = common(widened(around(cover > 0), RIM), plate.canvas)
        inside = slices_of(near)
        windows = self._layout.windows
        covering = [index for index in sorted(self.pieces) if time in range(*windows[index].filled)]
        require(covering)
        fill, *later = (self._matched(index, time, frame[inside], near) for index in covering[:2])
        if later:
            first, end = windows[covering[1]].filled[0], windows[covering[0]].filled[1]
            fill = crossfade(fill, later[0], (time - first + 1) / (end - first + 1), plate.colorspace == "linear")
        frame[inside] = composite(
            frame[inside], from_premultiplied(fill, plate.colorspace), cover[inside], plate.colorspace
        )
        return frame

    def keep(self, index: int, clips: list[Clip]) -> list[tuple[Frames, Ramp]]:
        """Take the footage of a window's parts, as `read_clips` gives it."""
        window = self._layout.windows[index]
        while len(self._open) >= _WINDOWS_KEPT:
            self._open.popitem(last=False)
        parts = zip(window.parts, self.pieces[index], clips, strict=True)
        self._open[index] = [self._frames_of(window, *each) for each in parts]
        return self._open[index]

    def _frames_of(self, window: Window, part: Part, piece: Piece, clip: Clip) -> tuple[Frames, Ramp]:
        animation = piece.solution.animation(clip)
        require(animation.shape == (clip.shape[0], *size_of(part.box)), min(piece.reach) >= 0)
        require(is_array(piece.tone, np.float32, None, None, None, 4), piece.tone.size)
        require(np.abs(piece.tone).max() < 9)

        rows, columns = slices_of(part.box, part.reach)
        plate, (wanted, known) = clip.frames[:, rows, columns], masks_of(self._plate, self._layout, window, part, ())
        ramp = Ramp.of(plate, clip.colorspace, known)

        def make(moment: int) -> Array:
            picture = to_premultiplied(animation.render(moment), clip.colorspace)
            toned = apply_tone(picture.copy(), piece.tone, moment)
            if clip.dtype.kind == "u":
                # Light that the plate cannot hold would count as a difference from it.
                np.minimum(toned, 1, out=toned)
            return ramp.restore_chroma(toned, np.abs(grey(toned) - grey(picture))) if ramp.chroma_loss else toned

        return blend_in_time(make, plate, clip.colorspace, wanted, known, ramp), ramp

    def _opened(self, index: int) -> list[tuple[Frames, Ramp]]:
        with self._lock:
            if index in self._open:
                self._open.move_to_end(index)
                return self._open[index]
            # The job's other threads wait at the lock meanwhile, so this borrows their cores.
            with threads(self._thread_count):
                return self.keep(index, read_clips(self._plate, self._layout, self._layout.windows[index], Progress()))

    def _matched(self, index: int, time: int, picture: Array, near: Box) -> Array:
        """Return one window's premultiplied fill for the box `near`, made to meet the plate's `picture` of that box."""
        window, hole = self._layout.windows[index], self._plate.hole(time)[slices_of(near)]
        given = to_premultiplied(picture, self._plate.colorspace)
        result = np.where(hole[..., None], np.float32(0), given)
        rim = grown(np.ascontiguousarray(hole), RIM - 2 + self._plate.feather) & ~hole
        moment = time - window.read[0]
        motion = window.motions[moment]
        for part, piece, (frames, ramp) in zip(window.parts, self.pieces[index], self._opened(index), strict=True):
            box = common(moved(part.box, motion), near)
            here = slices_of(box, near)
            if area_of(box) and hole[here].any():
                fill = resampled(frames(moment), part.box, box, np.linalg.inv(motion))
                result[here] = seamless_clone(
                    fill, given[here], np.ascontiguousarray(hole[here]), rim[here], ramp, piece.reach
                )
        np.clip(result[..., 3:], 0, 1, out=result[..., 3:])
        return np.maximum(np.nan_to_num(result, copy=False), 0, out=result)
