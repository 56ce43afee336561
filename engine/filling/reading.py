"""Read the footage round each part of a window, with the camera stabilised and the hole filled by diffusion."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..analysis.scales import Scales, measure
from ..analysis.smooth import grown
from ..methods.gap import RIM, SPILL, Gap
from ..pixels import Array
from ..pixels.boxes import Box, common, moved, resampled, size_of, slices_of, widened
from ..pixels.clip import Clip
from ..runtime.parallel import each
from ..runtime.progress import Progress
from .flow.reduced import without
from .layout import Layout, Window
from .parts import Part
from .remainder import Remainder

# The footage is measured on at most this many frames, over which a pan still shows one place throughout.
_MEASURED_FRAMES = 48


def read_clips(plate: Remainder, layout: Layout, window: Window, progress: Progress) -> list[Clip]:
    """Return the footage in each part's reach."""
    count = window.read[1] - window.read[0]
    volumes = (np.empty((count, *size_of(part.reach), plate.channels), plate.dtype) for part in window.parts)
    clips = [Clip(volume, plate.fps, plate.colorspace) for volume in volumes]
    times = range(*window.read) if clips else ()
    progress.wait_for(each(lambda time: _read_frame(plate, layout, window, clips, time), times), count)
    return clips


def _read_frame(plate: Remainder, layout: Layout, window: Window, clips: list[Clip], time: int) -> None:
    shown, moment = _shown(layout, time), time - window.read[0]
    frame, hole = plate.frame(shown), plate.hole(shown)
    for part, clip in zip(window.parts, clips, strict=True):
        seen = common(widened(moved(part.reach, window.motions[moment]), SPILL + 1), plate.canvas)
        if min(size_of(seen)) == 0:
            clip.frames[moment] = 0
        else:
            picture = without(frame[slices_of(seen)], np.ascontiguousarray(hole[slices_of(seen)]), plate.colorspace)
            clip.frames[moment] = resampled(picture, seen, part.reach, window.motions[moment])


def gap_of(plate: Remainder, layout: Layout, window: Window, part: Part, clip: Clip) -> Gap:
    """Return what a method needs to fill a part, given its clip from `read_clips`."""

    def usable_at(time: int) -> Array:
        return plate.usable(time) if not layout.bridge_over(time) else np.zeros(plate.shape[1:], bool)

    usable = _stabilised(plate, window, part.reach, usable_at, -SPILL)
    wanted, known = masks_of(plate, layout, window, part)
    # The layout is in cells, and may have a part where no pixel is left to fill.
    wanted[0, 0, 0] |= not wanted.any()
    scales = _scales(plate, window, part, clip, usable)
    return Gap(clip, usable, slices_of(part.box, part.reach), wanted, known, scales)


def masks_of(plate: Remainder, layout: Layout, window: Window, part: Part) -> tuple[Array, Array]:
    """Return a Gap's `wanted` and `known`."""
    nothing = np.zeros(plate.shape[1:], bool)

    def known_at(time: int) -> Array:
        return nothing if layout.bridge_over(time) else ~plate.hole(time)

    def hole_at(time: int) -> Array:
        return plate.hole(_shown(layout, time)) if time in range(*window.filled) else nothing

    near = _stabilised(plate, window, part.box, hole_at, RIM + plate.feather)
    # The frames just before and after a place is covered are made too, to be compared with the plate.
    wanted = near.copy()
    wanted[1:] |= near[:-1]
    wanted[:-1] |= near[1:]
    return wanted, _stabilised(plate, window, part.box, known_at, -SPILL)


def _stabilised(plate: Remainder, window: Window, box: Box, mask_at: Callable[[int], Array], growth: int) -> Array:
    """Return masks of the canvas as a box of the window's stabilised view shows them, grown or shrunk."""

    # A mask that stands still is grown once.
    @lru_cache(2)
    def grow(mask: bytes) -> Array:
        return grown(np.frombuffer(mask, bool).reshape(size_of(box)), growth)

    def steady(time: int) -> Array:
        return grow(resampled(mask_at(time), plate.canvas, box, window.motions[time - window.read[0]]).tobytes())

    return np.stack(list(each(steady, range(*window.read))))


def _shown(layout: Layout, time: int) -> int:
    """Return the frame that stands in for this one while solving: itself, unless it is missing and will be bridged."""
    return (layout.bridge_over(time) or (time,))[0]


def _scales(plate: Remainder, window: Window, part: Part, clip: Clip, usable: Array) -> Scales:
    showing = np.flatnonzero(usable.any(axis=(1, 2)))
    times = showing[max(0, (len(showing) - _MEASURED_FRAMES) // 2) :][:_MEASURED_FRAMES] if showing.size else [0]
    view = part.reach
    for index in (times[0], times[-1]):
        view = common(view, moved(plate.picture, np.linalg.inv(window.motions[index])))
    rows, columns = slices_of(view if min(size_of(view)) >= 16 else part.reach, part.reach)
    # A slice spares a copy.
    frames = slice(times[0], times[-1] + 1) if times[-1] - times[0] < len(times) else times
    return measure(replace(clip, frames=clip.frames[frames, rows, columns]))
