"""The footage to fill, with its masks, on the canvas of the result."""

import copy
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache

import cv2
import numpy as np

from bridge.errors import InputError
from bridge.jobs import FillJob

from ..analysis.smooth import distance_to, grown
from ..footage import FrameReader, open_frames
from ..footage.masks import Mask, has_soft_edge, open_mask, report_inversion
from ..footage.matte import Note
from ..footage.pairing import follows_pictures
from ..pixels import Array, to_depth, white
from ..pixels.boxes import Box, around, common, size_of, slices_of, widened
from ..pixels.clip import Shape

# Alpha below this is a hole. Compression leaves what is opaque a little short of 1.
_OPAQUE = 0.95
# Every frame is needed three or four times, so a plate of up to this many frames and bytes is decoded once and kept.
_KEPT_FRAMES, _KEPT_BYTES = 150, 300e6


class Plate:
    """`Footage` of the result's size, which is black where the frame is extended.

    canvas, picture: the boxes of the whole result, and of the original frame in it.
    main: for a further pass of the shot, the plate that was solved on, as for `Clip.main`.
    """

    def __init__(self, job: FillJob, reader: FrameReader, mask: Mask | None, sample_mask: Mask | None) -> None:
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
        self._packed: dict[tuple[str, int], bytes] = {}
        self._kept: dict[int, Array] = {}
        self.main: Plate | None = None
        self._alpha_is_empty = bool(mask) and _has_empty_alpha(reader)

    def of_pass(self, reader: FrameReader) -> "Plate":
        """Return the plate with the same masks, and the frames of another pass."""
        other = copy.copy(self)
        other.main, other.reader, other._kept = self, reader, {}
        other._alpha_is_empty = False
        other.channels, other.dtype, other.colorspace = reader.channels, reader.dtype, reader.colorspace
        return other

    def frame(self, time: int) -> Array:
        """Return a frame on the canvas. It must not be changed."""
        return self._on_canvas(self.original(time), 0)

    def original(self, time: int) -> Array:
        """Return a frame at the footage's own size. It must not be changed."""
        if (frame := self._kept.get(time)) is None:
            frame = self.with_working_alpha(self.reader.frame(time))
            if self.shape[0] <= min(_KEPT_FRAMES, _KEPT_BYTES / frame.nbytes):
                self._kept[time] = frame
        return frame

    def with_working_alpha(self, frame: Array) -> Array:
        """Return a frame as it is filled: opaque, if the plate has a picture and nothing in its straight alpha."""
        if not self._alpha_is_empty:
            return frame
        return np.dstack([frame[..., :3], np.full(frame.shape[:2], white(frame.dtype), frame.dtype)])

    def with_own_alpha(self, time: int, frame: Array) -> Array:
        """Undo `with_working_alpha` for a frame of the result."""
        if not self._alpha_is_empty:
            return frame
        return np.dstack([frame[..., :3], self._on_canvas(self.reader.frame(time)[..., 3], 0)])

    def hole(self, time: int) -> Array:
        """Return where a frame is to be replaced, as a boolean canvas."""
        return self._on_canvas(self._cached_mask(time, is_hole=True), True)

    def usable(self, time: int) -> Array:
        """Return where material may be taken from."""
        outside, reader = ~self.hole(time), (self.main or self).reader
        # Outside an EXR's data window there is nothing to take.
        if (stored := reader.source.stored_area(reader.times[time])) is not None:
            outside &= self._on_canvas(reader.fitted(stored) == 255, False)
        return outside & self._on_canvas(self._cached_mask(time, is_hole=False), False) if self.is_limited else outside

    def cover(self, time: int) -> Array:
        """Return the final mask, as float32: 1 in the hole or as a soft mask has it, falling to 0 over the feather."""
        hole = self.hole(time)
        cover = hole.astype(np.float32)
        if self._job.soft_mask:
            cover = self._on_canvas(self._soft_mask(time), 1)
            hole = cover >= _OPAQUE
        if self.feather and hole.any():
            near = slices_of(common(widened(around(hole), self.feather + 1), self.canvas))
            share = np.clip(1 - distance_to(hole[near]) / (self.feather + 1), 0, 1)
            cover[near] = np.maximum(cover[near], share * share * (3 - 2 * share))
        return cover

    def _cached_mask(self, time: int, *, is_hole: bool) -> Array:
        """Return a mask of the picture's size. Each is read once and kept packed, which takes a few hundred bytes."""
        given = self._mask if is_hole else self._sample_mask
        key = ("hole" if is_hole else "sample", 0 if given and not given.moves else time)
        if key not in self._packed:
            if is_hole and self._job.soft_mask:
                mask = self._soft_mask(time) > 0
            else:
                mask = self._marked(given, key[1]) if given else self._transparent(time)
                if is_hole and (given or not self._job.extend):
                    mask = grown(mask ^ self._job.invert_mask, self._job.grow)
            self._packed[key] = zlib.compress(np.packbits(mask).tobytes(), 1)
        return _unpacked(self._packed[key], size_of(self.picture))

    def _marked(self, mask: Mask, time: int) -> Array:
        return self.reader.fitted(mask.marked(time) * np.uint8(255)) > 127

    def _soft_mask(self, time: int) -> Array:
        """Return the mask's coverage of the picture, inverted and grown. It too is read once and kept packed."""
        assert self._mask
        key, grow = ("soft", time if self._mask.moves else 0), self._job.grow
        if key not in self._packed:
            steps = to_depth(self.reader.fitted(self._mask.coverage(key[1])), np.uint16)
            disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * abs(grow) + 1,) * 2)
            steps = (cv2.dilate if grow > 0 else cv2.erode)(~steps if self._job.invert_mask else steps, disc)
            self._packed[key] = zlib.compress(steps.tobytes(), 1)
        steps = np.frombuffer(zlib.decompress(self._packed[key]), np.uint16).reshape(size_of(self.picture))
        return steps / np.float32(white(np.uint16))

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
def open_plate(job: FillJob, note: Note = lambda _: None) -> Iterator[Plate]:
    with ExitStack() as stack:
        by_picture = job.format != "source" and job.mask is not None and follows_pictures(job, job.mask)
        reader = stack.enter_context(open_frames(job, by_picture=by_picture))
        mask, sample_mask = (
            open_mask(job, name, reader.source, reader.times, stack, note) if getattr(job, name) else None
            for name in ("mask", "sample_mask")
        )
        if mask and job.mask:
            samples = [1 - sample if job.invert_mask else sample for sample in mask.matte.samples]
            report_inversion(samples, job.mask, job.invert_mask, note)
            if not job.soft_mask and has_soft_edge(mask.matte):
                note(f"The soft edge of the mask {job.mask.name} is cut where it is half: to keep it, add --soft-mask.")
            if job.extend and not any(sample.any() for sample in samples):
                note(f"The mask {job.mask.name} is empty, so the frame is only extended.")
        if sample_mask and not any(sample.any() for sample in sample_mask.matte.samples):
            raise InputError(
                f"The sample mask {job.sample_mask} is empty: paint what the fill may be taken from white."
            )
        yield Plate(job, reader, mask, sample_mask)


@lru_cache(4)
def _unpacked(packed: bytes, size: tuple[int, int]) -> Array:
    """Return a boolean mask, which is shared and so cannot be changed."""
    mask = np.unpackbits(np.frombuffer(zlib.decompress(packed), np.uint8), count=size[0] * size[1]).reshape(size)
    mask.flags.writeable = False
    return mask.view(bool)


def _has_empty_alpha(reader: FrameReader) -> bool:
    """Return whether a plate has a straight alpha that is 0 at its start, middle and end, as unused ones are."""
    times = sorted({0, reader.shape[0] // 2, reader.shape[0] - 1})
    has_alpha = reader.channels == 4 and reader.colorspace == "srgb"
    return has_alpha and not any(reader.view(time)[..., 3].any() for time in times)
