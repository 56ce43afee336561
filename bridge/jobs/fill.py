"""The job that fills masked regions of a video, or extends its frame."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..options import option
from ..values import Choice, Integer, Location, Switch
from .base import LOOP_LENGTH, SIZE
from .footage import FootageJob
from .frames import FORMAT, FramesJob
from .masks import MaskOptions, PassOptions, SampleMaskOptions
from .methods import method_option
from .methods.lbp_top import LbpTopOptions


@dataclass(frozen=True, kw_only=True)
class FillJob(LbpTopOptions, PassOptions, SampleMaskOptions, MaskOptions, FramesJob, FootageJob):
    """Fill masked regions of a video from other frames or from what surrounds them, or extend its frame."""

    task = "fill"
    examples = (
        "lake.mp4 -o clean --mask boat.mp4 --grow 4",
        "plate/ -o clean --mask sign.png --sample-mask water.png --fill-layer",
        "plate.####.exr -o clean --mask roto.####.exr --soft-mask --format source",
        "sea.mp4 -o wide --extend 2560x1080",
    )

    mask: Path | None = option(
        Location(),
        "an image, sequence or video that is white where to fill (default: where the source is transparent)",
        group="mask",
        default=None,
    )
    format: str | None = option(
        Choice((*FORMAT.names, "source")),
        "the file format of the frames; source is the plate's own, with its numbers, channels and metadata "
        "(default: the one that holds the footage's depth)",
        group="result",
        default=None,
    )
    grow: int = option(
        Integer(-256, 256), "pixels to grow the hole by; negative shrinks it", group="mask", default=0, metavar="N"
    )
    feather: int = option(
        Integer(0, 256), "pixels outside the hole over which the fill fades out", group="mask", default=0, metavar="N"
    )
    sample_mask: Path | None = option(
        Location(), "a mask that is white where material may be taken from", group="mask", default=None, metavar="MASK"
    )
    extend: tuple[int, int] | None = option(
        SIZE, "grow the frame to this size, around the original", group="result", default=None, metavar="WxH"
    )
    loop: bool = option(Switch(), "make the filled clip loop, as the loop command does", group="result", default=False)
    length: int | None = option(
        LOOP_LENGTH,
        "frames in that loop (default: a length that joins well)",
        group="result",
        default=None,
        metavar="N",
    )
    fill_layer: bool = option(Switch(), "also write the fill alone, with alpha", group="result", default=False)
    method: str = method_option(task)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.length and not self.loop:
            raise InputError("A fill is as long as its footage: choose --frames, or add --loop to use --length.")
        if self.loop and self.fill_layer:
            raise InputError("A looped clip no longer lines up with its plate: leave out --fill-layer or --loop.")
        if self.format == "source" and (flag := self.reshaping):
            raise InputError(f"A plate cannot come back as it is with {flag}: leave out {flag} or --format.")

    @property
    def reshaping(self) -> str | None:
        """An option with which the result no longer lines up with the plate's files, if one is given."""
        given = {
            "--crop": self.crop,
            "--scale": self.scale != 1,
            "--extend": self.extend,
            "--loop": self.loop,
            "--source-grid": self.source_grid,
            "--maps alpha": "alpha" in self.all_maps,
        }
        return next((flag for flag, value in given.items() if value), None)
