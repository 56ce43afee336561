"""The options of jobs that solve for frames and write them."""

from dataclasses import dataclass

from ..options import option
from ..values import Choice, Subset
from .base import SolvingJob

FORMAT = Choice(("png", "png16", "exr"))
RELIEF = Choice(("brightness", "water"))


@dataclass(frozen=True, kw_only=True)
class FramesJob(SolvingJob):
    """A job whose result is a sequence of frames."""

    format: str | None = option(
        FORMAT,
        "the file format of the frames (default: the one that holds the footage's depth)",
        group="result",
        default=None,
    )
    maps: tuple[str, ...] | None = option(
        Subset(("alpha", "height", "normal")),
        "also make these: alpha keyed from a black background, height and normal estimated from brightness",
        group="result",
        default=None,
        metavar="alpha,height,normal",
    )
    relief: str | None = option(
        RELIEF,
        "how height and normal are estimated: bright is high (the default), or for water, bright is a slope",
        group="result",
        default=None,
    )

    @property
    def all_maps(self) -> tuple[str, ...]:
        """The maps to make. A relief that is asked for without either of its maps gets both."""
        maps = self.maps or ()
        return (*maps, "height", "normal") if self.relief and not {"height", "normal"} & {*maps} else maps
