"""The options of the method lbp-top."""

from dataclasses import dataclass

from ...options import option
from ...values import Number
from ..base import SIZE, Job


@dataclass(frozen=True, kw_only=True)
class LbpTopOptions(Job):
    """For synth and fill."""

    block: tuple[int, int] | None = option(
        SIZE,
        "the largest width and height of the blocks that are pasted (default: measured from the footage)",
        group="method",
        default=None,
        metavar="WxH",
        methods=("lbp-top",),
    )
    tolerance: float | None = option(
        Number(0, 2),
        "draw each block at random from those that match within this share of the way from the best block to a "
        "random one; 0 always takes the best (default: 0.1)",
        group="method",
        default=None,
        metavar="SHARE",
        methods=("lbp-top",),
    )
