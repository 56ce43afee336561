"""The job that gives a picture the motion of a clip."""

from dataclasses import dataclass
from pathlib import Path

from ..options import option
from ..values import Location, Switch
from .base import LOOP_LENGTH, SIZE, TILE
from .footage import PreparedJob
from .frames import FramesJob
from .masks import MaskOptions
from .methods import DeviceOptions, method_option
from .methods.motion import MotionOptions
from .methods.two_stream import TwoStreamOptions


@dataclass(frozen=True, kw_only=True)
class AnimateJob(MotionOptions, TwoStreamOptions, DeviceOptions, MaskOptions, FramesJob, PreparedJob):
    """Give a picture the motion of a clip. The footage options apply to the clip."""

    task = "animate"
    examples = (
        "painting.jpg --motion river.mp4 -o painting --mask water.png",
        "smoke.png --motion fire.mp4 -o smoke --method motion --length 48",
    )

    source: Path = option(Location(), "the picture, or a clip, that gives the look", group="files", metavar="STILL")
    motion: Path = option(Location(), "the footage that gives the motion", group="files", metavar="CLIP")
    mask: Path | None = option(
        Location(),
        "a picture that is white where the still may move; the rest is untouched",
        group="files",
        default=None,
    )
    size: tuple[int, int] | None = option(
        SIZE, "resize the still to this (default: its own size)", group="result", default=None, metavar="WxH"
    )
    length: int | None = option(
        LOOP_LENGTH,
        "frames in the result (default: 24; 96 for motion, or 30 in its plain form)",
        group="result",
        default=None,
        metavar="N",
    )
    tile: str = option(TILE, "the axes that wrap", group="result", default="none")
    loop: bool = option(Switch(), "make the last frame lead into the first", group="result", default=True)
    method: str = method_option(task)
