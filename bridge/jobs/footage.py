"""The options that choose footage and prepare it."""

from dataclasses import dataclass
from fractions import Fraction

from ..errors import InputError
from ..options import Unset, option
from ..values import Choice, Integer, Name, Number, Rate, Several, Switch
from .base import LARGEST_SIDE, SIZE, Job


@dataclass(frozen=True, kw_only=True)
class FootageJob(Job):
    """A job that reads footage."""

    crop: tuple[int, int, int, int] | None = option(
        Several(4, Integer(0, 4 * LARGEST_SIDE), r"\s*,\s*", "0,0,640,360"),
        "use this region of the footage, in pixels from the top left",
        group="footage",
        default=None,
        metavar="X,Y,W,H",
    )
    scale: float = option(
        Number(0.01, 4), "resize the footage, after cropping", group="footage", default=Unset(1), metavar="S"
    )
    frames: tuple[int, int] | None = option(
        Several(2, Integer(1, 10**8), r"\s*(?:-|\.\.)\s*", "1-120"),
        "use these frames of the footage, counted from 1, inclusive",
        group="footage",
        default=None,
        metavar="A-B",
    )
    layer: str | None = option(
        Name(),
        "the layer or part of an EXR to read (default: its colour)",
        group="footage",
        default=None,
        metavar="NAME",
    )
    source_grid: tuple[int, int] | None = option(
        Several(2, Integer(1, 256), SIZE.separator, "8x8"),
        "the source is a flipbook sheet with this many columns and rows, from the top left",
        group="footage",
        default=None,
        metavar="CxR",
    )
    source_fps: Fraction | None = option(
        Rate(),
        "the rate at which the footage plays (default: the one that its files state, or 24)",
        group="footage",
        default=None,
        metavar="RATE",
    )
    source_colorspace: str | None = option(
        Choice(("srgb", "linear", "bt601", "bt709", "hlg", "pq")),
        "what the footage's values mean, where the file does not say or is wrong",
        group="footage",
        default=None,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.frames and self.frames[0] > self.frames[1]:
            raise InputError("The frame range {}-{} ends before it starts: put the lower first.".format(*self.frames))


@dataclass(frozen=True, kw_only=True)
class PreparedJob(FootageJob):
    """A job that may alter its footage before it uses it."""

    stabilize: bool = option(Switch(), "remove camera shake and drift", group="preparing", default=False)
    rectify: tuple[float, ...] | None = option(
        Several(8, Number(-4 * LARGEST_SIDE, 4 * LARGEST_SIDE), r"\s*[,;\s]\s*", "200,100,440,100,640,360,0,360"),
        "use the region between four corners, in pixels from the top left, as if seen from straight above",
        group="preparing",
        default=None,
        metavar="X,Y,X,Y,X,Y,X,Y",
    )
    rectify_aspect: float | None = option(
        Number(0.02, 50),
        "the width of that view over its height (default: as on the ground)",
        group="preparing",
        default=None,
        metavar="RATIO",
    )
    flatten: bool = option(Switch(), "remove uneven light and exposure drift", group="preparing", default=False)
    drop_repeats: bool = option(Switch(), "drop frames that repeat the one before", group="preparing", default=False)
    fps: Fraction | None = option(
        Rate(),
        "retime to this frame rate, keeping the speed (default: the footage's)",
        group="preparing",
        default=None,
        metavar="RATE",
    )
    speed: float = option(
        Number(0.05, 20), "retime to play this many times as fast", group="preparing", default=1.0, metavar="S"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rectify and self.crop:
            raise InputError("The corners of --rectify already choose a region: leave out --crop.")
        if self.rectify_aspect and not self.rectify:
            raise InputError("The option --rectify-aspect shapes the view of --rectify: add that, or leave it out.")
