"""The job that makes a whole shot loop."""

from dataclasses import dataclass
from pathlib import Path

from ..options import option
from ..values import Location
from .auto import AutoJob
from .base import LOOP_LENGTH
from .frames import FramesJob
from .masks import MaskOptions, PassOptions
from .methods import DeviceOptions, method_option
from .methods.motion import MotionOptions
from .methods.wavelet_lds import WaveletOptions


@dataclass(frozen=True, kw_only=True)
class LoopJob(MotionOptions, WaveletOptions, DeviceOptions, PassOptions, MaskOptions, FramesJob, AutoJob):
    """Make a whole shot loop, keeping its scene and framing."""

    task = "loop"
    examples = (
        "waterfall.mp4 -o waterfall",
        "campfire.mp4 -o campfire --length 64 --maps alpha",
        "street.mov -o cinemagraph --mask fountain.png --stabilize",
    )

    length: int | None = option(
        LOOP_LENGTH, "frames in the loop (default: a length that joins well)", group="result", default=None, metavar="N"
    )
    mask: Path | None = option(
        Location(), "a picture that is white where the shot may move; the rest is frozen", group="files", default=None
    )
    method: str = method_option(task)
