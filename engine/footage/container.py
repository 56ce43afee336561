"""Opening a video file, and nothing but that file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from bridge.errors import InputError

from .source import unreadable

# Only formats that hold their own pictures: playlists, concat scripts and the like would open other files and URLs.
_FORMATS = (
    "mov,matroska,avi,mpegts,mpeg,mxf,flv,asf,ogg,nut,dv,ivf,gif,apng,yuv4mpegpipe,h264,hevc,m4v,mpegvideo,obu,dnxhd"
)


@contextmanager
def open_video(path: Path, index: int | None = None) -> Iterator[tuple[InputContainer, VideoStream]]:
    """Open the file's main video stream, or the one with this index. Raises InputError if it has none."""
    allowed = {"protocol_whitelist": "file", "format_whitelist": _FORMATS}
    try:
        container = av.open(f"file:{path.absolute()}", container_options=allowed)
    except (av.FFmpegError, UnicodeError):
        raise unreadable(path) from None
    with container:
        streams = [stream for stream in container.streams.video if not stream.disposition & Disposition.attached_pic]
        if not streams:
            raise InputError(f"{path} has no pictures in it: choose a video, GIF or image.")
        stream = _main(streams) if index is None else container.streams.video[index]
        if stream.codec_context is None:
            raise InputError(f"{path} uses a codec that cannot be read: export it as H.264, ProRes or images.")
        yield container, stream


def alpha_stream(path: Path) -> int | None:
    """Return the index of the video stream in which an AVIF keeps its alpha, if it has one."""
    with open_video(path) as (container, main):
        if not _is_avif(container):
            return None
        alike = [index for index, each in enumerate(container.streams.video) if each.frames == main.frames]
        others = [index for index in alike if container.streams.video[index].index != main.index]
        if not main.format or len(others) > 1 or main.disposition & Disposition.dependent:
            raise InputError(f"{path} is an AVIF in tiles or layers, which cannot be read: export it as PNG.")
        streams = ((index, container.streams.video[index]) for index in others)
        return next((index for index, each in streams if each.format and each.format.name.startswith("gray")), None)


def _is_avif(container: InputContainer) -> bool:
    return container.metadata.get("major_brand") in ("avif", "avis")


def _main(streams: list[VideoStream]) -> VideoStream:
    """Return the first stream, unless that is a poster, as an animated AVIF has before its frames."""
    return next((each for each in streams if each.frames > 1), streams[0]) if streams[0].frames == 1 else streams[0]


def orientation(frame: av.VideoFrame) -> tuple[bool, bool, bool]:
    """Return whether the picture is shown transposed, mirrored across and mirrored down."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return False, False, False
    # The point (x, y) is shown at (a x + c y, b x + d y).
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    return (True, c < 0, b < 0) if abs(b) > abs(a) else (False, a < 0, d < 0)
