"""The options of the method optimize."""

from dataclasses import dataclass
from pathlib import Path

from ...options import option
from ...values import Choice, Location, Number, Switch
from ..base import Job


@dataclass(frozen=True, kw_only=True)
class TextureOptions(Job):
    """For synth."""

    guide: Path | None = option(
        Location(),
        "an image or sequence that is white where the texture is to be; it sets the default size",
        group="result",
        default=None,
        metavar="IMAGE",
        methods=("optimize",),
    )
    pieces: str = option(
        Choice(("large", "small")),
        "large keeps whole things, where the footage has room; small is the paper's optimisation of small patches",
        group="method",
        default="large",
        methods=("optimize",),
    )


@dataclass(frozen=True, kw_only=True)
class RepresentationOptions(Job):
    """For learn."""

    budget: float = option(
        Number(0.01, 1),
        "the share of the footage's raw size that the model may store",
        group="method",
        default=0.25,
        metavar="FRACTION",
        methods=("optimize",),
    )


@dataclass(frozen=True, kw_only=True)
class CausalOptions(Job):
    """For play."""

    causal: bool = option(
        Switch(),
        "make each frame from the one before, which does not loop (models of the method optimize)",
        group="method",
        default=False,
        methods=("optimize",),
    )
