"""The footage to fill, with its masks, on the canvas of the result."""

import copy
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from bridge.errors import InputError
from bridge.jobs import FillJob

from ..analysis.smooth import distance_to, grown
from ..footage import FrameReader, open_frames
from ..footage.masks import open_mask, whiteness
from ..pixels import Array, to_depth
from ..pixels.boxes import Box, around, common, size_of, slices_of, widened
from ..pixels.clip import Shape

# Alpha below this is a hole. Compression leaves what is opaque a little short of 1.
_OPAQUE = 0.95
# Every frame is needed three or four times, so a plate of up to this many bytes is decoded once and kept.
_KEPT_BYTES = 300e6


class Plate:
    """`Footage` of the result's size, which is black where the frame is extended.

    canvas, picture: the boxes of the whole result, and of the original frame in it.
    main: for a further pass of the shot, the plate that was solved on, as for `Clip.main`.
    """

    def __init__(
        self, job: FillJob, reader: FrameReader, mask: FrameReader | None, sample_mask: FrameReader | None
    ) -> None:
        length, height, width = reader.shape
        full_width, full_height = job.extend or (width, height)
        if full_width < width or full_height < height:
            raise InputError(
                f"--extend {full_width}x{full_height} is smaller than the {width}x{height} footage: "
                "give the whole new size, not what to add."
            )
        if not mask and not job.extend and reader.channels == 3:
            raise InputError("The footage has no transparency to fill: give --mask or --extend.")
        top, left = (full_height - height) // 2, (full_width - width) // 2
        self.canvas: Box = (0, 0, full_height, full_width)
        self.picture: Box = (top, left, top + height, left + width)
        self.shape: Shape = (length, full_height, full_width)
        self.channels, self.dtype, self.fps, self.colorspace = (
            reader.channels,
            reader.dtype,
            reader.fps,
            reader.colorspace,
        )
        self.reader, self.feather, self.is_limited = reader, job.feather, sample_mask is not None
        self._job, self._mask, self._sample_mask = job, mask, sample_mask
        self._packed: dict[tuple[bool, int], bytes] = {}
        self._kept: dict[int, Array] = {}
        self.main: Plate | None = None

    def of_pass(self, reader: FrameReader) -> "Plate":
        """Return the plate with the same masks, and the frames of another pass."""
        other = copy.copy(self)
        other.main, other.reader, other._kept = self, reader, {}
        other.channels, other.dtype, other.colorspace = reader.channels, reader.dtype, reader.colorspace
        return other

    def frame(self, time: int) -> Array:
        return self._on_canvas(self.original(time).copy(), 0)

    def original(self, time: int) -> Array:
        """Return a frame at the footage's own size. It must not be changed."""
        if (frame := self._kept.get(time)) is None:
            frame = self.reader.frame(time)
            if frame.nbytes * self.shape[0] <= _KEPT_BYTES:
                self._kept[time] = frame
        return frame

    def hole(self, time: int) -> Array:
        """Return where a frame is to be replaced, as a boolean canvas."""
        return self._on_canvas(self._cached_mask(time, is_hole=True), True)

    def usable(self, time: int) -> Array:
        """Return where material may be taken from."""
        outside = ~self.hole(time)
        return outside & self._on_canvas(self._cached_mask(time, is_hole=False), False) if self.is_limited else outside

    def cover(self, time: int) -> Array:
        """Return the final mask, as float32: 1 in the hole, falling to 0 over the feather."""
        hole = self.hole(time)
        cover = hole.astype(np.float32)
        if self.feather and hole.any():
            near = slices_of(common(widened(around(hole), self.feather + 1), self.canvas))
            share = np.clip(1 - distance_to(hole[near]) / (self.feather + 1), 0, 1)
            cover[near] = share * share * (3 - 2 * share)
        return cover

    def _cached_mask(self, time: int, *, is_hole: bool) -> Array:
        """Return a mask of the picture's size. Each is read once and kept packed, which takes a few hundred bytes."""
        reader = self._mask if is_hole else self._sample_mask
        key = (is_hole, 0 if reader and reader.shape[0] == 1 else time)
        if key not in self._packed:
            mask = whiteness(reader.frame(key[1])) > 0.5 if reader else self._transparent(time)
            if is_hole and (reader or not self._job.extend):
                mask = grown(mask ^ self._job.invert_mask, self._job.grow)
            self._packed[key] = zlib.compress(np.packbits(mask).tobytes(), 1)
        height, width = size_of(self.picture)
        bits = np.frombuffer(zlib.decompress(self._packed[key]), np.uint8)
        return np.unpackbits(bits, count=height * width).reshape(height, width).view(bool)

    def _transparent(self, time: int) -> Array:
        """Without a mask, transparency is the hole, unless the job is to extend the frame."""
        if self._job.extend:
            return np.zeros(size_of(self.picture), bool)
        return to_depth((self.main or self).original(time)[..., 3], np.float32) < _OPAQUE

    def _on_canvas(self, image: Array, outside: int) -> Array:
        if self.picture == self.canvas:
            return image
        canvas = np.full((*self.shape[1:], *image.shape[2:]), outside, image.dtype)
        canvas[slices_of(self.picture)] = image
        return canvas


@contextmanager
def open_plate(job: FillJob) -> Iterator[Plate]:
    with ExitStack() as stack:
        reader = stack.enter_context(open_frames(job))
        mask, sample_mask = (
            stack.enter_context(open_mask(job, path, reader)) if path else None for path in (job.mask, job.sample_mask)
        )
        yield Plate(job, reader, mask, sample_mask)
