"""What an exported video takes from the plate of a fill: its audio, and the times of its pictures."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import av
import av.filter

from bridge.errors import InputError
from bridge.jobs import FillJob
from bridge.options import options_of
from bridge.results import Result

from ..footage.container import open_video
from ..footage.sequence import IMAGE_SUFFIXES
from ..footage.source import ReadAs
from ..footage.video import Video

# By the kind of video. At this many bits a second for each channel, neither is told from its source.
_ENCODERS, _BIT_RATE, _SAMPLE_RATE = {"mp4": "aac", "webm": "libopus"}, 128_000, 48_000
_LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}


@dataclass(frozen=True)
class Soundtrack:
    """A plate's file, how many audio tracks it has, and when each frame of the result is shown on its clock."""

    path: Path
    tracks: int
    seconds: list[Fraction]

    def packets(
        self, file: Any, kind: str, duration: Fraction, stack: ExitStack, note: Callable[[str], None]
    ) -> list[Iterator[Any]]:
        """Add a stream for each track to a file that is being written, and return the packets of each."""
        found: list[Iterator[Any]] = []
        for track in range(self.tracks):
            container, _ = stack.enter_context(open_video(self.path))
            decoded = _decoded(container, container.streams.audio[track], self.seconds[0] - 1)
            # A transport stream's header may not know the layout, and a track may end before the frames begin.
            if (first := next(decoded, None)) is None:
                note(f"Audio track {track + 1} of the plate has nothing that can be read in these frames: left out.")
                continue
            layout = _LAYOUTS.get(first.layout.nb_channels, "stereo")
            stream = file.add_stream(_ENCODERS[kind], _SAMPLE_RATE, layout=layout)
            stream.bit_rate = _BIT_RATE * stream.layout.nb_channels
            frames = _trimmed(first, decoded, self.seconds[0], duration)
            found.append(chain.from_iterable(map(stream.encode, chain(frames, [None]))))
        return found


def soundtrack_of(result: Result, note: Callable[[str], None]) -> Soundtrack | None:
    """Return the soundtrack of a result that plays in step with a video, or say why its footage's audio is left out."""
    options, origin = result.job.get("options"), result.origin
    if not isinstance(options, dict) or not isinstance(options.get("source"), str):
        return None
    path = result.folder / options["source"]
    if result.task != FillJob.task or result.loop or options.get("source_fps"):
        if origin.get("audio"):
            note("The result does not play in step with its footage, so the videos have no audio.")
        return None
    if path.is_dir() or path.suffix.lower() in IMAGE_SUFFIXES:
        return None
    first = (options_of(FillJob)["frames"].convert(options.get("frames")) or (1, 1))[0] - 1
    how = ReadAs(stored=True, by_picture=bool(origin.get("by_picture")))
    with suppress(InputError), closing(Video(path, how, 1)) as video:
        if video.count(first + result.length) == first + result.length:
            seconds = [video.timeline.seconds(first + time) for time in range(result.length)]
            return Soundtrack(path, video.timeline.audio_tracks, seconds)
    if origin.get("audio", True):
        note(f"The plate {path.name} has moved or changed, so the videos lack its audio: restore it, and export again.")
    return None


def _decoded(container: Any, stream: Any, start: Fraction) -> Iterator[Any]:
    """Yield a track's frames from a time on the file's clock. A damaged packet is a gap."""
    for packet in container.demux(stream) if stream.codec_context else ():
        with suppress(av.FFmpegError):
            yield from (frame for frame in packet.decode() if frame.time is None or frame.time > start)


def _trimmed(first: Any, rest: Iterator[Any], start: Fraction, duration: Fraction) -> Iterator[Any]:
    """Yield a track's frames from `start` on the file's clock, with silence in its gaps, on a clock from 0."""
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_abuffer(
            sample_rate=first.sample_rate, format=first.format.name, layout=first.layout.name, time_base=first.time_base
        ),
        graph.add("asetpts", f"PTS-({float(start):.6f})/TB"),
        graph.add("aresample", f"{_SAMPLE_RATE}:async=1:first_pts=0"),
        graph.add("atrim", f"start=0:end={float(duration):.6f}"),
        graph.add("abuffersink"),
    ).configure()
    with suppress(av.EOFError):
        for frame in chain([first], rest, [None]):
            graph.push(frame)
            with suppress(av.BlockingIOError):
                while True:
                    yield graph.pull()
