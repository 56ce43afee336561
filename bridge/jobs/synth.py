"""The job that makes a new texture."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..options import option
from ..values import Integer, Location, Several, Switch
from .auto import AutoJob
from .base import LARGEST_SIDE, LENGTH, SIZE, TILE
from .frames import FramesJob
from .masks import PassOptions, SampleMaskOptions
from .methods import DeviceOptions, method_option
from .methods.lbp_top import LbpTopOptions
from .methods.motion import MotionOptions
from .methods.optimize import TextureOptions
from .methods.two_stream import TwoStreamOptions
from .methods.wavelet_lds import WaveletOptions


@dataclass(frozen=True, kw_only=True)
class SynthJob(
    TwoStreamOptions,
    TextureOptions,
    MotionOptions,
    WaveletOptions,
    LbpTopOptions,
    DeviceOptions,
    PassOptions,
    SampleMaskOptions,
    FramesJob,
    AutoJob,
):
    """Make a new texture that tiles and loops."""

    task = "synth"
    examples = (
        "shot.mp4 -o river --auto",
        "river.mp4 -o river --size 512x512 --length 96",
        "fire.mp4 -o strip --size 1024x360 --tile x",
        "fire.mp4 -o ring --guide ring.png --size 512x512 --tile none",
        "lake.mov -o lake --crop 0,320,480,480 --frames 1-120 --format exr",
        "moss.png -o moss --size 1024x1024",
    )

    sample_mask: Path | None = option(
        Location(),
        "a mask that is white where material may be taken from",
        group="footage",
        default=None,
        metavar="MASK",
    )
    texture_at: tuple[int, int] | None = option(
        Several(2, Integer(0, 4 * LARGEST_SIDE), r"\s*,\s*", "320,180"),
        "with --auto, take the texture at this point, in pixels from the top left (default: the main one)",
        group="automatic",
        default=None,
        metavar="X,Y",
    )
    size: tuple[int, int] | None = option(
        SIZE,
        "width and height of the result (default: the footage's, which two-stream may shrink)",
        group="result",
        default=None,
        metavar="WxH",
    )
    length: int | None = option(
        LENGTH,
        "frames in the result (default: 96; 24 for two-stream; 1 from a still)",
        group="result",
        default=None,
        metavar="N",
    )
    tile: str = option(TILE, "the axes that wrap", group="result", default="xy")
    loop: bool = option(Switch(), "make the last frame lead into the first", group="result", default=True)
    method: str = method_option(task)
    best_of: int = option(
        Integer(1, 1000),
        "try this many seeds and keep the one that scores best",
        group="running",
        default=1,
        metavar="N",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.texture_at and not self.auto:
            raise InputError("The point of --texture-at guides --auto: add --auto, or leave it out.")
        if self.texture_at and not self.decides("region"):
            raise InputError("The region is chosen already, or not by --auto: leave out --texture-at.")
