"""A solved fill, and how its frames are put together."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..analysis.ramp import Ramp
from ..analysis.smooth import grown
from ..contrast import crossfade
from ..footage.retime import between_frames
from ..methods import Solution
from ..methods.gap import RIM, SPILL
from ..pixels import Array, from_premultiplied, grey, to_premultiplied
from ..pixels.boxes import Box, area_of, around, common, moved, resampled, size_of, slices_of, widened
from ..pixels.clip import Clip
from ..pixels.compositing import composite
from ..runtime.parallel import thread_count, threads
from ..runtime.progress import Progress
from ..store import is_array, require, stored
from .cloning import seamless_clone
from .layout import Layout, Window
from .parts import Part
from .reading import masks_of, read_clips
from .released_cloning import released_clone
from .remainder import Remainder
from .temporal_blend import Frames, blend_in_time
from .tone import apply_tone

# Frames of two windows are in use where they overlap.
_WINDOWS_KEPT = 2


@stored("fill.piece")
@dataclass(frozen=True)
class Piece:
    """The fill of one part. tone: from `tone_of`. reach, smoothness: from `lengths_of`.

    lasting: its temporal autocorrelation. Plans of version 0.1 have no smoothness.
    """

    solution: Solution
    tone: Array
    reach: tuple[float, float]
    lasting: float = 0.0
    smoothness: tuple[float, float] | None = None


class Filler:
    """Renders a plate's frames from the pieces of each window. A window's footage is read when it is first needed.

    If the plate is a further pass of the shot, its patches are only mixed.
    """

    def __init__(self, plate: Remainder, layout: Layout, pieces_of: Callable[[int], tuple[Piece, ...]]) -> None:
        self.plate, self._layout, self._pieces_of = plate, layout, pieces_of
        self._open: OrderedDict[int, list[tuple[Piece, Frames, Ramp | None]]] = OrderedDict()
        self._offered: dict[int, list[Clip]] = {}
        self._lock, self._thread_count = threading.Lock(), thread_count()

    def frame(self, time: int) -> Array:
        """Return a filled frame, at the plate's depth."""
        plate = self.plate
        if bridge := self._layout.bridge_over(time):
            return next(between_frames(self._ends(bridge), 0, [(time - bridge[0]) / (bridge[1] - bridge[0])]))
        frame, cover = plate.frame(time), plate.cover(time)
        if cover is None:
            return frame
        near = common(widened(around(cover > 0), RIM), plate.canvas)
        inside, windows = slices_of(near), self._layout.windows
        covering = [index for index, window in enumerate(windows) if time in range(*window.filled)]
        require(covering)
        fill, *later = (self._matched(index, time, frame[inside], cover[inside], near) for index in covering[:2])
        if later:
            first, end = windows[covering[1]].filled[0], windows[covering[0]].filled[1]
            share, linear = (time - first + 1) / (end - first + 1), plate.colorspace == "linear"
            if plate.main:
                fill = fill + share * (later[0] - fill)
            else:
                fill = crossfade(fill, later[0], share, linear, plate.hole(time)[inside])
        frame[inside] = composite(
            frame[inside], from_premultiplied(fill, plate.colorspace), cover[inside], plate.colorspace
        )
        return frame

    def offer(self, index: int, clips: list[Clip]) -> None:
        """Take a window's footage, as `read_clips` gives it. A plate of one window is then read only once."""
        self._offered = {index: clips} if len(self._layout.windows) == 1 else {}

    @cached_property
    def _main(self) -> "Filler | None":
        return Filler(self.plate.main, self._layout, self._pieces_of) if self.plate.main else None

    def _ends(self, bridge: tuple[int, int]) -> Clip:
        frames = np.stack([self.frame(end) for end in bridge])
        return Clip(
            frames, self.plate.fps, self.plate.colorspace, main=self._main._ends(bridge) if self._main else None
        )

    def _frames_of(self, window: Window, part: Part, piece: Piece, clip: Clip) -> tuple[Piece, Frames, Ramp | None]:
        animation, lengths = piece.solution.animation(clip), (*piece.reach, *(piece.smoothness or ()))
        require(animation.shape == (clip.shape[0], *size_of(part.box)), 0 <= min(lengths) <= max(lengths) < 1e9)
        require(is_array(piece.tone, np.float32, None, None, None, 4), piece.tone.size)
        require(np.abs(piece.tone).max() < 9)
        if clip.main:
            return piece, animation.render, None
        rows, columns = slices_of(part.box, part.reach)
        plate, (wanted, known) = clip.frames[:, rows, columns], masks_of(self.plate, self._layout, window, part)
        ramp = Ramp.of(plate, clip.colorspace, known)

        def make(moment: int) -> Array:
            picture = to_premultiplied(animation.render(moment), clip.colorspace)
            toned = apply_tone(picture, piece.tone, moment)
            if clip.dtype.kind == "u":
                # Light that the plate cannot hold would count as a difference from it.
                np.minimum(toned, 1, out=toned)
            return ramp.restore_chroma(toned, np.abs(grey(toned) - grey(picture))) if ramp.chroma_loss else toned

        return piece, blend_in_time(make, plate, clip.colorspace, wanted, known, ramp, piece.reach), ramp

    def _opened(self, index: int) -> list[tuple[Piece, Frames, Ramp | None]]:
        with self._lock:
            if index not in self._open:
                while len(self._open) >= _WINDOWS_KEPT:
                    self._open.popitem(last=False)
                window = self._layout.windows[index]
                # The job's other threads wait at the lock meanwhile, so this borrows their cores.
                with threads(self._thread_count):
                    clips = self._offered.pop(index, None) or read_clips(self.plate, self._layout, window, Progress())
                    if self.plate.main:
                        mains = read_clips(self.plate.main, self._layout, window, Progress())
                        clips = [replace(clip, main=main) for clip, main in zip(clips, mains, strict=True)]
                    parts = zip(window.parts, self._pieces_of(index), clips, strict=True)
                    self._open[index] = [self._frames_of(window, *each) for each in parts]
            self._open.move_to_end(index)
            return self._open[index]

    def _matched(self, index: int, time: int, picture: Array, cover: Array, near: Box) -> Array:
        """Return one window's premultiplied fill for the box `near`, made to meet the plate's `picture` of that box."""
        window, hole = self._layout.windows[index], self.plate.hole(time)[slices_of(near)]
        given = to_premultiplied(picture, self.plate.colorspace)
        result = np.where(hole[..., None], np.float32(0), given)
        # The fill meets the plate where it ends, unless the thing's own outline lies there.
        rim = grown(np.ascontiguousarray(hole), RIM + self.plate.feather) & (cover == 0)
        if self._layout.is_tight:
            rim &= ~grown(np.ascontiguousarray(hole), SPILL)
        moment = time - window.read[0]
        motion = window.motions[moment]
        for part, (piece, frames, ramp) in zip(window.parts, self._opened(index), strict=True):
            box = common(moved(part.box, motion), near)
            here = slices_of(box, near)
            if area_of(box) and hole[here].any():
                fill = resampled(frames(moment), part.box, box, np.linalg.inv(motion))
                if ramp and piece.smoothness:
                    lengths, linear = (piece.reach, piece.smoothness), self.plate.colorspace == "linear"
                    fill = seamless_clone(fill, given[here], hole[here], rim[here], ramp, lengths, linear)
                elif ramp:
                    inside = np.ascontiguousarray(hole[here])
                    known = grown(inside, RIM - 2 + self.plate.feather) & ~inside
                    fill = released_clone(fill, given[here], inside, known, ramp, piece.reach)
                result[here] = fill
        if self.plate.main:
            return result
        np.clip(result[..., 3:], 0, 1, out=result[..., 3:])
        return np.maximum(np.nan_to_num(result, copy=False), 0, out=result)
