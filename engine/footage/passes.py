"""Further passes of a shot, such as normals, depth or motion vectors, read in step with its footage.

A pass is data: its values are moved and averaged, never converted. It goes through the engine three channels at a time.
"""

import math
import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from bridge.errors import InputError, nearest
from bridge.jobs import FootageJob

from ..pixels import Array, to_depth
from .framing import Framing
from .layers import find_channels, layer_names, listed, picture_channels
from .pairing import Note, open_beside, pair, unpaired
from .source import Layout, Source

# A result lists at most 64 maps, and has up to four of its own.
_MOST_PASSES = 60
_MOST_SUPERSAMPLING = 4


@dataclass(frozen=True)
class Pass:
    """Channels of a source. times: its frame for each of the plate's. is_layer: whether the source is the plate."""

    name: str
    source: Source
    channels: list[str]
    times: dict[int, int]
    is_layer: bool

    def triples(self, plate: Source) -> list["Triple"]:
        return [Triple(self, self.channels[at : at + 3], plate) for at in range(0, len(self.channels), 3)]

    def joined(self, frames: Sequence[Array]) -> Array:
        """Return a frame with the pass's channels, from one of each of its triples."""
        return np.concatenate([to_depth(frame, np.float32) for frame in frames], axis=-1)[..., : len(self.channels)]


class Triple(Source):
    """Up to three channels of a pass, padded to three, with the frames and the size of the plate."""

    def __init__(self, whole: Pass, names: list[str], plate: Source) -> None:
        self._pass, self._plate, self.channel_names = whole, plate, names
        self.layout, self.view, self.fps = Layout(plate.layout.size, 3, np.dtype("f4"), "linear"), plate.view, plate.fps

    @property
    def notes(self) -> list[str]:
        return []

    def count(self, limit: int) -> int:
        return self._plate.count(limit)

    def values(self, time: int, names: Sequence[str]) -> Array:
        return self._pass.source.values(self._pass.times[time], names)

    def frame(self, time: int, shrink: int = 1) -> Array:
        values = to_depth(self.values(time, self.channel_names), np.float32)
        values = np.ascontiguousarray(values[..., np.minimum(range(3), values.shape[2] - 1)])
        return values if values.shape[1::-1] == self.layout.size else cv2.resize(values, self.layout.size)


def open_passes(job: FootageJob, plate: Source, times: range, stack: ExitStack, note: Note) -> list[Pass]:
    """Return the passes that a job names, for these frames of its footage. What is opened goes on `stack`."""
    passes = [_layer(job, plate, times, name) for name in _layers_wanted(job, plate)]
    passes += [_sequence(job, path, plate, times, stack, note) for path in getattr(job, "pass_source", None) or ()]
    if len(passes) > _MOST_PASSES:
        raise InputError(f"{len(passes)} passes are over the limit of {_MOST_PASSES}: name fewer with --passes.")
    names: list[str] = []
    for each in passes:
        word = re.sub(r"[^\w-]+", "_", each.name).strip("_").lower()[:60] or "data"
        names.append(next(name for name in (word, *(f"{word}_{n}" for n in range(2, 99))) if name not in names))
    return [replace(each, name=name) for each, name in zip(passes, names, strict=True)]


def warped_linearly(image: Array, framing: Framing) -> Array:
    """Return a frame of a pass in a framing. The filter is linear, since a sharper one invents values at an edge."""
    middle = np.array([[[0, 0], [1, 0], [0, 1]]]) + np.divide(framing.size, 2)
    here, *beside = cv2.perspectiveTransform(middle, framing.mapping)[0]
    factor = min(math.ceil(np.linalg.norm(np.array(beside) - here, axis=-1).max() - 0.4), _MOST_SUPERSAMPLING)
    fine = framing.resized((framing.size[0] * max(factor, 1), framing.size[1] * max(factor, 1)))
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    image = cv2.warpPerspective(image, fine.mapping, fine.size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    return cv2.resize(image, framing.size, interpolation=cv2.INTER_AREA)


def _layers_wanted(job: FootageJob, plate: Source) -> list[str]:
    wanted = [name for name in (getattr(job, "passes", None) or "").split(",") if name]
    if wanted and not layer_names(plate.channel_names):
        raise InputError(f"{job.source} has no further layers: leave out --passes, and name files with --pass-source.")
    if wanted != ["all"]:
        return wanted
    return [name for name in layer_names(plate.channel_names) if not _holds_ids(plate, name)]


def _layer(job: FootageJob, plate: Source, times: range, name: str) -> Pass:
    if not (channels := find_channels(plate.channel_names, name)):
        known = layer_names(plate.channel_names)
        near = nearest(name, [*known, *(each.rpartition(".")[2] for each in known)])
        remedy = f'did you mean "{near}"?' if near else "give --passes some of those."
        raise InputError(f'{job.source} has no layer "{name:.60}" but has {listed(known)}: {remedy}')
    if _holds_ids(plate, name):
        raise InputError(f"The layer {name} holds identifiers, which cannot be blended: leave it out of --passes.")
    return Pass(name.rpartition(".")[2] if len(channels) > 1 else name, plate, channels, {t: t for t in times}, True)


def _holds_ids(plate: Source, name: str) -> bool:
    """Return whether a layer is a Cryptomatte, or has 32-bit integers."""
    channels = find_channels(plate.channel_names, name)
    return any("crypto" in channel.lower() or depth_of(plate, channel) == "uint" for channel in channels)


def depth_of(source: Any, channel: str) -> str:
    """Return OpenImageIO's name for the type in which an image stores a channel, or "" for other sources."""
    if not hasattr(source, "described"):
        return ""
    part, index = source.described.channels[channel]
    return str(source.described.specs[part].channelformat(index))


def _sequence(job: FootageJob, path: Path, plate: Source, times: range, stack: ExitStack, note: Note) -> Pass:
    # How masks are paired says nothing of passes, and a pass is never a still.
    plain = FootageJob(source=job.source, output=job.output, threads=job.threads, source_grid=job.source_grid)
    source = open_beside(plain, path, plate, times, stack, lambda _: None)
    if source.layout.size not in (plate.layout.size, plate.view.shapes[0]):
        raise InputError(
            "The pass {} is {}x{} and the footage is {}x{}: give --pass-source a render of the same size.".format(
                path, *source.layout.size, *plate.view.shapes[0]
            )
        )
    paired = pair(plain, source, f"The pass {path}", plate, times, note)
    if source.count(2) == 1 < len(times):
        raise InputError(f"The pass {path} has one frame, or too few: give --pass-source one for every frame.")
    if missing := unpaired(paired, plate, times):
        raise InputError(f"The pass {path} has no frame for {missing}: restore those, or choose other --frames.")
    frames = {time: index for time, index in zip(times, paired, strict=True) if index is not None}
    if hasattr(source, "widen"):
        source.widen(list(frames.values()))
    names, picture = source.channel_names, list(dict.fromkeys(picture_channels(source.channel_names)))
    layer = picture[0].rpartition(".")[0]
    channels = find_channels(names, layer) if layer or len(names) <= 4 else picture
    if others := [name for name in names if name not in channels]:
        note(f"Of the pass {path.name}, {listed(channels)} are read, and not {listed(others)}.")
    name = path.resolve().name if path.is_dir() else re.sub(r"[._ -]*(-?\d{3,}|#+|%\d*d)$", "", path.stem)
    return Pass(name, source, channels, frames, False)
