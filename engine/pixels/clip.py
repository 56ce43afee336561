"""The two things that flow through the engine: footage, and an animation made from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from bridge.jobs import AnimateJob, PlayJob, SynthJob
from bridge.jobs.base import LENGTH
from bridge.results import Result

from . import Array, Colorspace

Shape = tuple[int, int, int]
Wrap = tuple[bool, bool, bool]
# Whether a frame wraps from top to bottom, and from left to right.
Tiling = tuple[bool, bool]

# In pixels. One such frame of float RGBA is a gigabyte.
LARGEST_FRAME = 8192 * 8192


def is_possible(shape: Shape) -> bool:
    """Return whether any job could give a volume of this shape."""
    length, height, width = shape
    return min(shape) >= 1 and length <= LENGTH.high and height * width <= LARGEST_FRAME


def could_be_footage(frames: Array, colorspace: Colorspace) -> bool:
    """Return whether an array has a shape and a depth that the frames of a Clip can have."""
    if frames.ndim != 4:
        return False
    length, height, width, channels = frames.shape
    depths = (np.float32,) if colorspace == "linear" else (np.uint8, np.uint16, np.float32)
    return is_possible((length, height, width)) and channels in (3, 4) and frames.dtype in depths


def wrap_of(described: SynthJob | PlayJob | AnimateJob | Result) -> Wrap:
    return described.loop, "y" in described.tile, "x" in described.tile


class Footage(Protocol):
    """Frames that can be asked for one at a time, from any thread: a Clip in memory, or a FrameReader on disk."""

    @property
    def shape(self) -> Shape: ...
    @property
    def channels(self) -> int: ...
    @property
    def dtype(self) -> np.dtype[Any]: ...
    @property
    def fps(self) -> Fraction: ...
    @property
    def colorspace(self) -> Colorspace: ...

    def frame(self, time: int) -> Array: ...


@dataclass(frozen=True)
class Clip:
    """Footage in memory.

    frames: (time, height, width, channel), C-contiguous; RGB or RGBA; uint8, uint16 or float32; all finite.
    colorspace: "srgb" (straight alpha) or "linear" (premultiplied alpha, always float32).
    sample_mask: bool (height, width), the valid source region; None for everywhere. The pixels outside it are copies of
        some inside, so statistics of the whole clip are those of the region.
    main: for a further pass of a shot, such as its normals or depth, the clip that was solved on. A pass is three
        float32 channels of any sign and size, called "linear". A solution renders it with the positions and weights
        that it uses for `main`, as a plain weighted mean: no gain, tone, contrast, chroma, sharpening or clipping.
    guide: for synth, bool (time, y, x), stretched over the result: where the texture is to be; None for everywhere.
    """

    frames: Array
    fps: Fraction
    colorspace: Colorspace
    sample_mask: Array | None = None
    main: "Clip | None" = None
    guide: Array | None = None

    @property
    def shape(self) -> Shape:
        length, height, width = self.frames.shape[:3]
        return length, height, width

    @property
    def channels(self) -> int:
        return self.frames.shape[3]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.frames.dtype

    def frame(self, time: int) -> Array:
        return self.frames[time]


@dataclass(frozen=True)
class Animation:
    """Frames that a method has solved for, rendered on demand.

    shape: (time, height, width).
    wrap: whether each of those axes wraps.
    render: returns one frame, counted from 0, with the channels and colour space of the clip it was made from, as
        uint8, uint16 or float32. It may be called in any order and from several threads.
    layers: further RGBA sequences by name, in the same colour space. Each is made from the time and the rendered frame.
    before: for a fill, returns the plate's own frame, and uint8 (y, x): 0 where the result is that, 1 where it was seen
        in other frames, and 2 where it was invented.
    """

    shape: Shape
    wrap: Wrap
    render: Callable[[int], Array]
    layers: dict[str, Callable[[int, Array], Array]] = field(default_factory=dict)
    before: Callable[[int], tuple[Array, Array]] | None = None
