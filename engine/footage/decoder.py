"""Decoding a video from one of its key frames on."""

import threading
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, dropwhile
from pathlib import Path
from typing import Any

import av
import av.filter
from av.video.stream import VideoStream

from .container import open_video
from .timeline import Key

# FFmpeg's own VP8 and VP9 decoders ignore the alpha that WebM stores beside the colour.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
# FFmpeg advises against more, and each holds frames.
_MOST_THREADS = 16


@dataclass(frozen=True)
class Picture:
    """A decoded picture. PyAV alters a frame's tags while it converts it, so that needs the lock."""

    stamp: int
    frame: av.VideoFrame
    lock: threading.Lock = field(default_factory=threading.Lock)


def decode(
    path: Path, index: int | None, key: Key | None, *, counted: bool, threads: int, deinterlace: bool
) -> Generator[Picture, None, None]:
    """Yield the pictures of a stream in the order of showing, from `key` or else from the start."""
    # Seeking is inexact in some containers. If it overshoots, the packets before the key are read and passed over.
    for seeking in (True, False):
        with open_video(path, index) as (container, stream):
            if key and seeking:
                try:
                    container.seek(key.seek, stream=stream)
                except av.FFmpegError:
                    continue
            packets = dropwhile(lambda packet: not _reaches(packet, key), container.demux(stream))
            first = next(packets, None)
            if first is not None and (key is None or first.pts == key.stamp):
                frames = _frames(stream, chain([first], packets), threads)
                stamped = enumerate(frames) if counted else ((frame.pts, frame) for frame in frames)
                pictures = (Picture(stamp, frame) for stamp, frame in stamped if stamp is not None)
                wanted = (each for each in pictures if not key or each.stamp >= key.stamp)
                yield from _progressive(wanted, key) if deinterlace else wanted
                return


def _reaches(packet: "av.Packet[Any]", key: Key | None) -> bool:
    return packet.is_keyframe and (key is None or (packet.pts is not None and packet.pts >= key.stamp))


def _frames(stream: VideoStream, packets: Iterable["av.Packet[Any]"], threads: int) -> Iterator[av.VideoFrame]:
    codec: Any = stream.codec_context
    tags = {name.lower(): value for name, value in stream.metadata.items()}
    if tags.get("alpha_mode") == "1" and codec.name in _ALPHA_DECODERS:
        codec = av.CodecContext.create(_ALPHA_DECODERS[codec.name], "r")
    codec.thread_type, codec.thread_count = "AUTO", min(threads, _MOST_THREADS)
    for packet in packets:
        if packet.size and not packet.is_corrupt:
            yield from codec.decode(packet)
    yield from codec.decode(None)


def _progressive(pictures: Iterator[Picture], key: Key | None) -> Iterator[Picture]:
    """Deinterlace, keeping each picture's first field. After a seek the first has no past, and is left out."""
    for picture in pictures:
        if picture.frame.interlaced_frame:
            woven = _deinterlaced(picture, pictures)
            yield from (each for each in woven if not key or each.stamp > key.stamp)
        else:
            yield picture


def _deinterlaced(first: Picture, rest: Iterator[Picture]) -> Iterator[Picture]:
    graph, frame = av.filter.Graph(), first.frame
    graph.link_nodes(
        graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)),
        graph.add("bwdif", "mode=send_frame:deint=interlaced"),
        graph.add("buffersink"),
    ).configure()
    stamps: deque[int] = deque()
    for picture in chain([first], rest, [None]):
        if picture:
            stamps.append(picture.stamp)
        graph.vpush(picture.frame if picture else None)
        while stamps:
            try:
                frame = graph.vpull()
            except (av.BlockingIOError, av.EOFError):
                break
            yield Picture(stamps.popleft(), frame)
