"""A result as MP4, WebM or GIF. The last frame leads into the first, so a player that repeats it shows the loop."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import av
import numpy as np

from bridge.errors import TideloomError

from ..footage.key import brightest
from ..pixels import Array, linear_to_srgb, to_depth, unpremultiply
from ..runtime.parallel import each
from ..runtime.progress import Progress
from .images import FORMATS
from .maps import bleed_color
from .stored import StoredResult, encode_color

# By suffix: the encoder and its settings. Quality is high so that the first frame, a key frame, does not stand out.
_ENCODERS = {
    "mp4": ("libx264", {"crf": "16", "preset": "fast", "x264-params": "ipratio=1.0:pbratio=1.0:mbtree=0"}),
    "webm": ("libvpx-vp9", {"crf": "20", "b": "0", "deadline": "realtime", "cpu-used": "5", "row-mt": "1"}),
}
# FFmpeg's numbers for BT.709 and for video range.
_BT709, _VIDEO_RANGE = 1, 1
# GIFs grow by megabytes a second beyond this side. Browsers slow down frames shorter than a fiftieth of a second.
_GIF_SIDE, _GIF_FASTEST = 640, 50
_GIF_TICK = Fraction(1, 100)
_PALETTE_FRAMES = 16


def write_video(stored: StoredResult, path: Path, progress: Progress) -> None:
    """Write the kind of video that the suffix names. WebM keeps alpha; the others show the frames over black."""
    kind = path.suffix[1:]
    try:
        if kind == "gif":
            _write_gif(stored, path, progress)
        else:
            _write_compressed(stored, path, kind, progress)
    except av.codec.codec.UnknownCodecError as error:
        raise TideloomError(f"This build of PyAV cannot write {kind}: install its wheel from PyPI.") from error
    except av.FFmpegError as error:
        if isinstance(error, OSError | MemoryError):
            raise
        raise TideloomError(f"The {kind} encoder refused the result ({error.strerror}): try a smaller one.") from error


def _write_compressed(stored: StoredResult, path: Path, kind: str, progress: Progress) -> None:
    result, (encoder, settings) = stored.result, _ENCODERS[kind]
    # H.264 as players take it has even sides. Stretching by a pixel, unlike padding, still tiles.
    width, height = (side + side % 2 * (kind == "mp4") for side in result.size)
    has_alpha = kind == "webm" and stored.alpha
    pixel_format = "yuva420p" if has_alpha else "yuv420p"

    def picture(time: int) -> av.VideoFrame:
        light = stored.light(time, (width, height))
        frame = _frame(_for_browsers(light, stored) if has_alpha else _over_black(light))
        return frame.reformat(format=pixel_format, dst_colorspace="ITU709", dst_color_range="MPEG")

    with av.open(_url(path), "w", container_options={"movflags": "faststart"} if kind == "mp4" else {}) as file:
        stream: Any = file.add_stream(encoder, result.fps, settings, width=width, height=height, pix_fmt=pixel_format)
        codec = stream.codec_context
        codec.colorspace = codec.color_primaries = codec.color_trc = _BT709
        codec.color_range = _VIDEO_RANGE
        for time, frame in enumerate(progress.track(each(picture, range(result.length)), result.length)):
            frame.pts, frame.time_base = time, 1 / result.fps
            file.mux(stream.encode(frame))
        file.mux(stream.encode(None))


def _write_gif(stored: StoredResult, path: Path, progress: Progress) -> None:
    result = stored.result
    scale = min(1, _GIF_SIDE / max(result.size))
    width, height = (max(1, round(side * scale)) for side in result.size)
    seconds = result.length / result.fps
    count = max(1, min(result.length, int(seconds * _GIF_FASTEST)))
    ticks = [round(index * seconds / count / _GIF_TICK) for index in range(count + 1)]

    def picture(index: int) -> av.VideoFrame:
        frame = _frame(_over_black(stored.light(index * result.length // count, (width, height))))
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
    return av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format="rgb24" if image.shape[2] == 3 else "rgba")


def _url(path: Path) -> str:
    """Return a name that FFmpeg takes for a file even if it has a colon in it."""
    return f"file:{path.absolute()}"
