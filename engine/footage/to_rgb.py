"""From a decoded video picture to RGB, at its own depth."""

import re
import threading

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from ..pixels import Array, to_depth

# By the matrix's code in ITU-T H.273: its name in PyAV, and the shares of red and blue in luma.
_BT709, _BT601, _BT2020 = 1, 6, 9
_MATRICES = {
    _BT709: (Colorspace.ITU709, 0.2126, 0.0722),
    4: (Colorspace.FCC, 0.30, 0.11),
    5: (Colorspace.ITU601, 0.299, 0.114),
    _BT601: (Colorspace.ITU601, 0.299, 0.114),
    7: (Colorspace.SMPTE240M, 0.212, 0.087),
    _BT2020: (Colorspace.BT2020, 0.2627, 0.0593),
}
_NAMED = {"bt601": _BT601, "bt709": _BT709}
_DEEP_PLANAR = re.compile(r"yuva?4\d\dp\d+le")


class ToRgb:
    """Converts pictures to one size, and to the depth of the first, from any thread."""

    def __init__(
        self, first: av.VideoFrame, size: tuple[int, int], source_colorspace: str | None, *, hdr: bool
    ) -> None:
        components = first.format.components
        self.channels = 4 if first.format.has_palette or any(each.is_alpha for each in components) else 3
        self._bits = max(each.bits for each in components)
        self.dtype = np.dtype(np.uint16 if self._bits > 8 else np.uint8)
        self._size, self._format = size, first.format.name
        self._filter = "BILINEAR" if size == (first.width, first.height) else "AREA"
        self._full = first.color_range == ColorRange.JPEG or self._format.startswith("yuvj")
        guessed = _BT2020 if hdr else _guess(first.width, first.height)
        tagged = first.colorspace if first.colorspace in _MATRICES else guessed
        self._matrix, self._red, self._blue = _MATRICES[_NAMED.get(source_colorspace or "", tagged)]
        self._local = threading.local()

    def __call__(self, frame: av.VideoFrame) -> Array:
        if _DEEP_PLANAR.fullmatch(self._format):
            return self._from_planes(self._reformat(frame, self._format))
        name = [["rgb24", "rgba"], ["rgb48le", "rgba64le"]][self._bits > 8][self.channels == 4]
        image = self._reformat(frame, name).to_ndarray()
        # A picture that needed no converting is still the decoder's.
        return image.copy() if frame.format.name == name else image

    def _reformat(self, frame: av.VideoFrame, name: str) -> av.VideoFrame:
        if (frame.width, frame.height, frame.format.name) == (*self._size, name):
            return frame
        if not hasattr(self._local, "reformatter"):
            self._local.reformatter = VideoReformatter()
        tags = {}
        if self._format.startswith(("yuv", "nv", "uyvy", "yuyv")):
            span = ColorRange.JPEG if self._full else ColorRange.MPEG
            tags = {"src_colorspace": self._matrix, "src_color_range": span}
        return self._local.reformatter.reformat(frame, *self._size, name, interpolation=self._filter, threads=1, **tags)

    def _from_planes(self, frame: av.VideoFrame) -> Array:
        """Convert deep YUV by its definition. FFmpeg's conversion to 16 bits leaves white short of full."""
        width, height = self._size
        planes = []
        for plane in frame.planes:
            codes = np.frombuffer(plane, "<u2")  # type: ignore[call-overload]
            values = codes.reshape(-1, plane.line_size // 2)[: plane.height, : plane.width]
            across, down = round(width / plane.width), round(height / plane.height)
            planes.append(cv2.resize(values.astype(np.float32), None, fx=across, fy=down)[:height, :width])
        image = cv2.transform(cv2.merge(planes), self._from_codes())
        return to_depth(image, np.uint16)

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
