"""The jobs that learn a small model from footage, and play one."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..options import option
from ..values import Location, Switch
from .base import LENGTH, SIZE, TILE, SolvingJob
from .footage import PreparedJob
from .frames import FramesJob
from .methods import DeviceOptions, method_option
from .methods.motion import MotionOptions
from .methods.optimize import CausalOptions, RepresentationOptions
from .methods.wavelet_lds import WaveletOptions


@dataclass(frozen=True, kw_only=True)
class LearnJob(MotionOptions, WaveletOptions, RepresentationOptions, DeviceOptions, SolvingJob, PreparedJob):
    """Learn a small model that plays without the footage."""

    task = "learn"
    writes_one_file = True
    examples = ("fire.mp4 -o fire.model --method wavelet-lds", "moss.png -o moss.model --method optimize")

    output: Path = option(Location(), "the model file to write", group="files", metavar="MODEL")
    overwrite: bool = option(Switch(), "replace a file of the model's name", group="files", default=False)
    method: str = method_option(task)


@dataclass(frozen=True, kw_only=True)
class PlayJob(CausalOptions, FramesJob):
    """Play new frames from a model."""

    task = "play"
    examples = ("fire.model -o fire --length 240", "moss.model -o moss --size 1024x1024 --tile xy")

    source: Path = option(Location(), "a model that learn wrote", group="files", metavar="MODEL")
    size: tuple[int, int] | None = option(
        SIZE, "width and height of the result (default: the footage's)", group="result", default=None, metavar="WxH"
    )
    length: int | None = option(
        LENGTH, "frames in the result (default: 96, or 1 from a still)", group="result", default=None, metavar="N"
    )
    tile: str = option(TILE, "the axes that wrap", group="result", default="none")
    loop: bool = option(Switch(), "make the last frame lead into the first", group="result", default=True)
    reconstruct: bool = option(Switch(), "rebuild the footage instead of new frames", group="result", default=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.reconstruct and (self.size or self.length or self.tile != "none"):
            raise InputError("--reconstruct rebuilds the footage as it was: leave out --size, --length and --tile.")
