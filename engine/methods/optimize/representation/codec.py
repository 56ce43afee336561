"""Pictures as bare H.264 streams: 10-bit 4:4:4, which keeps any depth's gradients and needs no even sides.

H.264 defines its decoder to the bit, so every machine gets the same pictures from a stream.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import av
import cv2
import numpy as np

from ....pixels import Array
from ....pixels.clip import Shape, is_possible
from ....store import DamagedError, is_array, require, stored

_FORMAT = "yuv444p10le"
# The code of the value 0, and the codes from there to `Video.peak`. Values have either sign.
_ZERO, _SCALE = 512, 510
# Grey and two opponent colours, at right angles and of one length, so that an error costs the same in every plane.
_AXES = np.array([[1, 1, 1], [1.5**0.5, 0, -(1.5**0.5)], [0.5**0.5, -(2**0.5), 0.5**0.5]], np.float32) / 3
# x264's step doubles with this much of its rate factor. At the second figure it stops.
CRF_DOUBLING, _COARSEST = 6, 51
# Over the brightest half float on the perceptual curve, by far.
_HIGHEST_PEAK = 64.0


@stored("optimize.video")
@dataclass(frozen=True)
class Video:
    """Float pictures of `shape`, with values from -peak to peak. streams: uint8, one for every three channels."""

    shape: Shape
    channels: int
    peak: float
    streams: tuple[Array, ...]

    @staticmethod
    def of(pictures: Iterable[Array], peak: float, crf: float) -> "Video":
        """crf: x264's rate factor, as it would be for pictures that fill their codes from 0 to 1."""
        peak = min(peak, _HIGHEST_PEAK)
        crf = float(np.clip(crf - CRF_DOUBLING * np.log2(2 * peak), 1, _COARSEST))
        encoders: list[av.VideoCodecContext] = []
        packets: list[list[bytes]] = [[], []]
        for time, picture in enumerate(pictures):
            height, width, channels = picture.shape
            encoders = encoders or [_encoder(width, height, crf) for _ in range(0, channels, 3)]
            for index, encoder in enumerate(encoders):
                frame = _frame(picture[..., 3 * index : 3 * index + 3] / np.float32(peak))
                frame.pts = time
                packets[index] += map(bytes, encoder.encode(frame))
        streams = (
            _joined([*own, *map(bytes, encoder.encode(None))]) for own, encoder in zip(packets, encoders, strict=False)
        )
        return Video((time + 1, height, width), channels, peak, tuple(streams))

    @property
    def nbytes(self) -> int:
        return sum(map(len, self.streams))

    def pictures(self) -> Iterator[Array]:
        """Yield float32 (height, width, channel). Checks itself first: it may come from a file."""
        require(is_possible(self.shape), 0 < self.peak <= _HIGHEST_PEAK, 1 <= self.channels <= 4)
        require(len(self.streams) == -(-self.channels // 3), *(is_array(each, np.uint8, None) for each in self.streams))
        decoders = [_decoded(stream, self.shape[1:]) for stream in self.streams]
        for _ in range(self.shape[0]):
            groups = [next(decoder, None) for decoder in decoders]
            require(all(group is not None for group in groups))
            yield np.dstack(groups)[..., : self.channels] * np.float32(self.peak)  # type: ignore[arg-type]


def _encoder(width: int, height: int, crf: float) -> av.VideoCodecContext:
    encoder = av.CodecContext.create("libx264", "w")
    encoder.width, encoder.height, encoder.pix_fmt, encoder.time_base = width, height, _FORMAT, Fraction(1, 24)
    # The same bytes on any processor, and no frame better than its neighbours, which would pulse.
    encoder.thread_count, settings = 1, "cpu-independent=1:keyint=infinite:scenecut=0:ipratio=1.0:pbratio=1.0"
    encoder.options = {"crf": f"{crf:.2f}", "preset": "faster", "tune": "psnr", "x264-params": settings}
    return encoder


def _joined(packets: list[bytes]) -> Array:
    """Return a stream without the text in which x264 lists its settings, which would outweigh a small one."""
    start = b"\0\0\1"
    units = b"".join(packets).split(start)[1:]
    return np.frombuffer(b"".join(start + unit for unit in units if unit[0] & 31 != 6), np.uint8)


def _frame(values: Array) -> av.VideoFrame:
    """Return one to three channels from -1 to 1 as a frame. The last is repeated, so a single one has no chroma."""
    values = np.pad(np.clip(values, -1, 1), ((0, 0), (0, 0), (0, 3 - values.shape[2])), "edge")
    codes = np.rint(cv2.transform(values, _AXES * _SCALE) + _ZERO).astype("<u2")
    frame = av.VideoFrame(codes.shape[1], codes.shape[0], _FORMAT)
    for index, plane in enumerate(frame.planes):
        plane.update(np.pad(codes[..., index], ((0, 0), (0, plane.line_size // 2 - plane.width))).tobytes())
    return frame


def _decoded(stream: Array, size: tuple[int, int]) -> Iterator[Array]:
    decoder = av.CodecContext.create("h264", "r")
    # FFmpeg counts whole macroblocks and aligned rows. A stream that claims more is refused before it is allocated.
    decoder.thread_count, decoder.options = 1, {"max_pixels": str((size[0] + 64) * (size[1] + 128))}
    to_values = np.linalg.inv(_AXES) / _SCALE
    try:
        for packet in (*decoder.parse(stream.tobytes()), *decoder.parse(None), None):
            for frame in decoder.decode(packet):
                require((frame.height, frame.width) == size, frame.format.name == _FORMAT)
                planes = [np.frombuffer(plane, "<u2").reshape(size[0], -1)[:, : size[1]] for plane in frame.planes]  # type: ignore[call-overload]
                yield cv2.transform(np.dstack(planes) - np.float32(_ZERO), to_values)
    except av.FFmpegError as error:
        raise DamagedError from error
