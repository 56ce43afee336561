"""The options of the method two-stream."""

from dataclasses import dataclass
from pathlib import Path

from ...options import option
from ...values import Choice, Location, Switch
from ..base import Job


@dataclass(frozen=True, kw_only=True)
class TwoStreamOptions(Job):
    """For synth and animate."""

    vgg19: Path | None = option(
        Location(),
        "match the look with this torchvision VGG-19 checkpoint (default: a small network, several times as fast)",
        group="method",
        default=None,
        metavar="FILE",
        methods=("two-stream",),
    )
    download_vgg19: bool = option(
        Switch(),
        "use VGG-19, and download its 575 MB unless they are already there",
        group="method",
        default=False,
        methods=("two-stream",),
    )
    start: str | None = option(
        Choice(("patches", "noise")),
        "patches refines the default method's result; noise is the thesis's way, slower and wholly new "
        "(default: patches for synth)",
        group="method",
        default=None,
        methods=("two-stream",),
    )
