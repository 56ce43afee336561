"""A result as MP4, WebM or GIF. The last frame leads into the first, so a player that repeats it shows the loop."""

import heapq
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np

from bridge.errors import TideloomError

from ..analysis.edges import resize
from ..footage.encoding import hdr_signal
from ..footage.key import brightest
from ..footage.to_rgb import LUMA_SHARES
from ..pixels import Array, linear_to_srgb, to_depth, unpremultiply
from ..runtime.parallel import each
from ..runtime.progress import Progress
from .audio import Soundtrack
from .images import FORMATS
from .maps import bleed_color
from .stored import StoredResult, encode_color

# By suffix: the encoder and its settings. Quality is high so that the first frame, a key frame, does not stand out.
_ENCODERS = {
    "mp4": ("libx264", {"crf": "16", "preset": "fast", "x264-params": "ipratio=1.0:pbratio=1.0:mbtree=0"}),
    "webm": ("libvpx-vp9", {"crf": "20", "b": "0", "deadline": "realtime", "cpu-used": "5", "row-mt": "1"}),
}
# HDR needs ten bits, which players take in HEVC and not in H.264. PyAV's VP9 has only eight.
_HDR_MP4 = ("libx265", {"crf": "16", "preset": "fast", "x265-params": "log-level=error"})
# With fewer frames than this, x265 gives B-frames times that no file can hold.
_FEWEST_REORDERED = 4
# Where HDR must fit an ordinary video, light above this share of white is compressed.
_KNEE = 0.7
# The codes of ITU-T H.273 for BT.709, Rec. 2020 and the HDR curves, and FFmpeg's for video range.
_BT709, _REC2020, _HDR_CURVES, _VIDEO_RANGE = 1, 9, {"pq": 16, "hlg": 18}, 1
# The clock of a video whose rate varies.
_TICK = Fraction(1, 90_000)
# GIFs grow by megabytes a second beyond this side. Browsers slow down frames shorter than a fiftieth of a second.
_GIF_SIDE, _GIF_FASTEST = 640, 50
_GIF_TICK = Fraction(1, 100)
_PALETTE_FRAMES = 16


def write_video(stored: StoredResult, path: Path, progress: Progress, sound: Soundtrack | None = None) -> None:
    """Write the kind of video that the suffix names. WebM keeps alpha; the others show the frames over black."""
    kind = path.suffix[1:]
    try:
        if kind == "gif":
            _write_gif(stored, path, progress)
        else:
            _write_compressed(stored, path, kind, progress, sound)
    except av.codec.codec.UnknownCodecError as error:
        raise TideloomError(f"This build of PyAV cannot write {kind}: install its wheel from PyPI.") from error
    except av.FFmpegError as error:
        if isinstance(error, OSError | MemoryError):
            raise
        raise TideloomError(f"The {kind} encoder refused the result ({error.strerror}): try a smaller one.") from error


def keeps_hdr(stored: StoredResult, kind: str) -> bool:
    """Return whether a kind of video is written with the HDR curve of the result's footage."""
    return kind == "mp4" and stored.is_hdr


def _write_compressed(
    stored: StoredResult, path: Path, kind: str, progress: Progress, sound: Soundtrack | None
) -> None:
    result, origin, is_hdr = stored.result, stored.result.origin, keeps_hdr(stored, kind)
    encoder, settings = _HDR_MP4 if is_hdr else _ENCODERS[kind]
    if is_hdr and result.length < _FEWEST_REORDERED:
        settings = settings | {"bf": "0"}
    # H.264 as players take it has even sides. Stretching by a pixel, unlike padding, still tiles.
    width, height = (side + side % 2 * (kind == "mp4") for side in result.size)
    size, has_alpha = (width, height), kind == "webm" and stored.alpha
    signal = None if has_alpha or (not is_hdr and origin.get("curve") != "srgb") else stored.signal
    primaries, transfer = (_REC2020, _HDR_CURVES[origin["curve"]]) if is_hdr else (_BT709, _BT709)
    if signal and origin.get("primaries") in (_REC2020, 11, 12) and origin["transfer"] in range(1, 19):
        primaries, transfer = origin["primaries"], origin["transfer"]
    matrix = _REC2020 if primaries == _REC2020 else _BT709
    pixel_format = "yuv420p10le" if is_hdr else "yuva420p" if has_alpha else "yuv420p"

    def picture(time: int) -> av.VideoFrame:
        if signal:
            image = resize(to_depth(signal.frame(time), np.float32), size, stored.tiling)
        elif is_hdr:
            image = hdr_signal(np.ascontiguousarray(stored.light(time, size)[..., :3]), origin["curve"])
        else:
            light = _displayed(stored, time, size)
            image = _for_browsers(light, stored) if has_alpha else np.clip(linear_to_srgb(light[..., :3]), 0, 1)
        return _yuv(to_depth(image, np.float32), pixel_format, matrix)

    steady = [time / result.fps for time in range(result.length)]
    starts = [moment - sound.seconds[0] for moment in sound.seconds] if sound else steady
    tick = 1 / result.fps if starts == steady else _TICK
    options = {"movflags": "faststart"} if kind == "mp4" else {}
    with av.open(_url(path), "w", container_options=options) as file, ExitStack() as stack:
        stream: Any = file.add_stream(encoder, result.fps, settings, width=width, height=height, pix_fmt=pixel_format)
        codec = stream.codec_context
        codec.colorspace, codec.color_primaries, codec.color_trc = matrix, primaries, transfer
        codec.color_range, codec.time_base = _VIDEO_RANGE, tick
        if stored.aspect != 1:
            codec.sample_aspect_ratio = Fraction(stored.aspect).limit_denominator(1000)
        if encoder == "libx265":
            # Apple's players take only this tag.
            codec.codec_tag = "hvc1"

        def packets() -> Iterator[Any]:
            for time, frame in enumerate(progress.track(each(picture, range(result.length)), result.length)):
                frame.pts, frame.time_base = round(starts[time] / tick), tick
                yield from stream.encode(frame)
            yield from stream.encode(None)

        tracks = sound.packets(file, kind, starts[-1] + 1 / result.fps, stack, progress.note) if sound else []
        for packet in heapq.merge(packets(), *tracks, key=lambda packet: packet.dts * packet.time_base):
            file.mux(packet)


def _yuv(image: Array, pixel_format: str, matrix: int) -> av.VideoFrame:
    """Return float32 RGB or RGBA as 4:2:0 in video range, by its definition. Values beyond 0 and 1 use the headroom."""
    (red, blue), step = LUMA_SHARES[matrix], 4 if pixel_format.endswith("10le") else 1
    luma = np.array([red, 1 - red - blue, blue])
    mixing = np.array([219 * luma, 112 * (np.eye(3)[2] - luma) / (1 - blue), 112 * (np.eye(3)[0] - luma) / (1 - red)])
    codes = cv2.transform(np.ascontiguousarray(image[..., :3]), step * np.column_stack([mixing, (16, 128, 128)]))
    planes = [*cv2.split(np.clip(codes, step, 255 * step - 1)), 255 * image[..., -1]]
    frame: Any = av.VideoFrame(image.shape[1], image.shape[0], pixel_format)
    for plane, values in zip(frame.planes, planes, strict=False):
        own = np.frombuffer(plane, "<u2" if step > 1 else np.uint8).reshape(plane.height, -1)
        own[:, : plane.width] = np.rint(cv2.resize(values, (plane.width, plane.height), interpolation=cv2.INTER_AREA))
    return frame


def _write_gif(stored: StoredResult, path: Path, progress: Progress) -> None:
    result = stored.result
    scale = min(1, _GIF_SIDE / max(result.size))
    width, height = (max(1, round(side * scale)) for side in result.size)
    seconds = result.length / result.fps
    count = max(1, min(result.length, int(seconds * _GIF_FASTEST)))
    ticks = [round(index * seconds / count / _GIF_TICK) for index in range(count + 1)]

    def picture(index: int) -> av.VideoFrame:
        frame = _frame(_over_black(_displayed(stored, index * result.length // count, (width, height))))
        frame.pts, frame.time_base = ticks[index], _GIF_TICK
        return frame

    samples = each(picture, range(0, count, -(-count // _PALETTE_FRAMES)))
    frames = _with_palette(progress.track(each(picture, range(count)), count), samples, (width, height))
    options = {"loop": "0" if result.loop else "-1", "final_delay": str(ticks[-1] - ticks[-2])}
    with av.open(_url(path), "w", container_options=options) as file:
        stream: Any = file.add_stream("gif", 1 / _GIF_TICK, width=width, height=height, pix_fmt="pal8")
        for frame in frames:
            file.mux(stream.encode(frame))
        file.mux(stream.encode(None))


def _with_palette(
    frames: Iterable[av.VideoFrame], samples: Iterable[av.VideoFrame], size: tuple[int, int]
) -> Iterator[Any]:
    """Yield the frames in one palette, made from the samples, with a fixed dither: neither flickers."""
    graph = av.filter.Graph()
    picture_input, sample_input = (
        graph.add_buffer(width=size[0], height=size[1], format=av.VideoFormat("rgb24"), time_base=_GIF_TICK)
        for _ in range(2)
    )
    palette, use = graph.add("palettegen"), graph.add("paletteuse", "dither=bayer:bayer_scale=4")
    output = graph.add("buffersink")
    sample_input.link_to(palette)
    picture_input.link_to(use, 0, 0)
    palette.link_to(use, 0, 1)
    use.link_to(output)
    graph.configure()
    for sample in samples:
        sample_input.push(sample)
    sample_input.push(None)
    for frame in chain(frames, [None]):
        picture_input.push(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield output.pull()


def _displayed(stored: StoredResult, time: int, size: tuple[int, int]) -> Array:
    """Return a frame's light for an ordinary display. The highlights of HDR footage are rolled off towards white."""
    light = stored.light(time, size)
    if stored.is_hdr:
        excess = np.maximum(brightest(light) - _KNEE, 0)
        light[..., :3] *= ((_KNEE + (1 - _KNEE) * excess / (excess + 1 - _KNEE)) / (_KNEE + excess))[..., None]
    return light


def _over_black(light: Array) -> Array:
    return to_depth(linear_to_srgb(light[..., :3]), np.uint8)


def _for_browsers(light: Array, stored: StoredResult) -> Array:
    """Return straight RGBA. Browsers blend sRGB codes, not light, so keyed alpha is made again from the codes."""
    if not stored.is_keyed:
        return encode_color(light, FORMATS["png"], "straight", stored.tiling)
    codes = np.clip(linear_to_srgb(light[..., :3]), 0, 1)
    keyed = unpremultiply(np.dstack([codes, brightest(codes) * (light[..., 3] > 0)]))
    return bleed_color(to_depth(keyed, np.uint8), stored.tiling)


def _frame(image: Array) -> av.VideoFrame:
    return av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format="rgb24")


def _url(path: Path) -> str:
    """Return a name that FFmpeg takes for a file even if it has a colon in it."""
    return f"file:{path.absolute()}"
