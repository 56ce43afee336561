"""From a decoded video picture to RGB, at its own depth."""

import re
import threading
from functools import cached_property
from typing import Any

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, VideoReformatter

from ..pixels import Array, to_depth
from .source import Region, cropped

# By the matrix's code in ITU-T H.273: the shares of red and blue in luma.
_BT709, _BT601, _BT2020 = 1, 6, 9
LUMA_SHARES = {
    _BT709: (0.2126, 0.0722),
    4: (0.30, 0.11),
    5: (0.299, 0.114),
    _BT601: (0.299, 0.114),
    7: (0.212, 0.087),
    _BT2020: (0.2627, 0.0593),
}
_NAMED = {"bt601": _BT601, "bt709": _BT709}
_PLANAR = re.compile(r"yuv[aj]?4[24][024]p(\d+le)?")
# Compression and sharpening ring past black and white. Light that was recorded there goes this far beyond, as a share
# of the range, over areas of several pixels that make up this share of the picture.
_BEYOND, _AREA, _SHARE = 0.015, np.ones((3, 3), np.uint8), 0.001


class ToRgb:
    """Converts pictures to one size, and to the depth of the first, from any thread.

    YUV is converted by its definition. FFmpeg's own conversion is half a code too dark at 8 bits, and leaves white
    short of full at 16. With `fine`, 8-bit YUV gives 16-bit RGB: its codes fall between those of 8-bit RGB.
    """

    def __init__(
        self, first: av.VideoFrame, size: tuple[int, int], source_colorspace: str | None, *, hdr: bool, fine: bool
    ) -> None:
        components = first.format.components
        self.channels = 4 if first.format.has_palette or any(each.is_alpha for each in components) else 3
        self._bits = max(each.bits for each in components)
        self._size, self._format = size, first.format.name
        self._filter = "BILINEAR" if size == (first.width, first.height) else "AREA"
        self._full = first.color_range == ColorRange.JPEG or self._format.startswith("yuvj")
        guessed = _BT2020 if hdr else _guess(first.width, first.height)
        tagged = first.colorspace if first.colorspace in LUMA_SHARES else guessed
        self._red, self._blue = LUMA_SHARES[_NAMED.get(source_colorspace or "", tagged)]
        self._local = threading.local()
        self._is_yuv = self._format.startswith(("yuv", "nv", "uyvy", "yuyv", "p01", "p21"))
        self.dtype = np.dtype(np.uint16 if self._bits > 8 or (fine and self._is_yuv) else np.uint8)
        self._planar = self._format
        # A smaller picture keeps all the chroma that it can show.
        if not _PLANAR.fullmatch(self._format) or self._filter == "AREA":
            self._planar = f"yuv{'a' * (self.channels == 4)}444p" + f"{self._bits}le" * (self._bits > 8)

    def __call__(self, frame: av.VideoFrame, region: Region | None = None, *, unclipped: bool = False) -> Array:
        """Return a picture, or a region of it, as RGB or RGBA. With `unclipped` it is float32, and not bounded."""
        region = region or (0, 0, *self._size)
        if self._is_yuv:
            return self._from_planes(self._reformat(frame, self._planar), region, unclipped)
        name = [["rgb24", "rgba"], ["rgb48le", "rgba64le"]][self._bits > 8][self.channels == 4]
        image = cropped(self._reformat(frame, name).to_ndarray(), region)
        if unclipped:
            return to_depth(image, np.float32)
        # A picture that needed no converting is still the decoder's.
        return image.copy() if frame.format.name == name else image

    def luma(self, frame: av.VideoFrame) -> Array:
        """Return the codes of a picture's luma, or of its green."""
        return (
            self._codes(self._reformat(frame, self._planar).planes[0]) if self._is_yuv else self(frame)[..., 1].copy()
        )

    def exceeds_range(self, frame: av.VideoFrame, *, strictly: bool = False) -> bool:
        """Return whether a picture has areas above nominal white or below black; if deep and `strictly`, any pixel."""
        if not self._is_yuv or self._full:
            return False
        luma, step = self.luma(frame), 2 ** (self._bits - 8)
        if strictly and self._bits > 8:
            return bool(luma.max() > step * 235.5 or luma.min() < step * 15.5)
        luma = luma[::2, ::2]
        outside = (luma > step * (235 + 219 * _BEYOND)) | (luma < step * (16 - 219 * _BEYOND))
        least = int(_SHARE * luma.size)
        return (
            int(np.count_nonzero(outside)) > least
            and cv2.countNonZero(cv2.erode(outside.view(np.uint8), _AREA)) > least
        )

    def _reformat(self, frame: av.VideoFrame, name: str) -> av.VideoFrame:
        if (frame.width, frame.height, frame.format.name) == (*self._size, name):
            return frame
        if not hasattr(self._local, "reformatter"):
            self._local.reformatter = VideoReformatter()
        span = ColorRange.JPEG if self._full else ColorRange.MPEG
        tags: dict[str, Any] = {"src_color_range": span, "dst_color_range": span} if self._is_yuv else {}
        return self._local.reformatter.reformat(frame, *self._size, name, interpolation=self._filter, threads=1, **tags)

    def _codes(self, plane: Any) -> Array:
        codes = np.frombuffer(plane, "<u2" if self._bits > 8 else np.uint8)
        return codes.reshape(-1, abs(plane.line_size) // codes.itemsize)[: plane.height, : plane.width]

    def _from_planes(self, frame: av.VideoFrame, region: Region, unclipped: bool) -> Array:
        (x, y, width, height), planes = region, []
        in_floats = unclipped or self.dtype != np.uint8
        # At 8 bits each chroma sample is repeated, as in FFmpeg, so that a plate matches what other tools make of it.
        how = cv2.INTER_LINEAR if self._bits > 8 else cv2.INTER_NEAREST
        for plane in frame.planes:
            across, down = round(frame.width / plane.width), round(frame.height / plane.height)
            # With the samples round the region, which are interpolated into it.
            left, top = max(0, x // across - 1), max(0, y // down - 1)
            codes = self._codes(plane)[top : (y + height) // down + 2, left : (x + width) // across + 2]
            codes = codes.astype(np.float32) if in_floats else codes
            if across * down > 1:
                codes = cv2.resize(codes, None, fx=across, fy=down, interpolation=how)
            planes.append(cropped(codes, (x - left * across, y - top * down, width, height)))
        image = cv2.transform(cv2.merge(planes), self._from_codes * (1 if in_floats else 255))
        return image if unclipped else to_depth(image, self.dtype)

    @cached_property
    def _from_codes(self) -> Array:
        """Return the affine matrix from Y, Cb, Cr and any alpha to RGB and alpha from 0 to 1."""
        red, blue, green = self._red, self._blue, 1 - self._red - self._blue
        step, top = 2 ** (self._bits - 8), 2**self._bits - 1
        mixing = np.eye(4)
        mixing[:3, :3] = [
            [1, 0, 2 * (1 - red)],
            [1, -2 * blue * (1 - blue) / green, -2 * red * (1 - red) / green],
            [1, 2 * (1 - blue), 0],
        ]
        mixing /= [top] * 4 if self._full else [219 * step, 224 * step, 224 * step, top]
        zero = np.array([0 if self._full else 16 * step, 128 * step, 128 * step, 0])
        return np.column_stack([mixing[:, : self.channels], -mixing @ zero])[: self.channels]


def _guess(width: int, height: int) -> int:
    """Return the matrix of an untagged video, as players guess it: BT.709 above standard definition."""
    return _BT709 if max(width, height) >= 1280 or min(width, height) > 576 else _BT601
