"""The options that say how masks are read, and which further passes go with the footage."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..options import option
from ..values import Choice, Locations, Name, Names, Switch
from .base import Job

_CHANNEL = "a channel's name, luma, or labels by number or #rrggbb (default: as the file suggests)"
# The methods that move the footage's pixels about. The others make new ones, for which a pass has no values.
_COPYING_METHODS = ("optimize", "lbp-top")


@dataclass(frozen=True, kw_only=True)
class PairingOptions(Job):
    mask_pairing: str | None = option(
        Choice(("number", "order", "still")),
        "pair masks with frames by equal numbers, in order, or use one image for all (default: as fits)",
        group="mask",
        default=None,
    )


@dataclass(frozen=True, kw_only=True)
class MaskOptions(PairingOptions):
    """For a job with the option `mask`."""

    mask_channel: str | None = option(
        Name(), f"what of the mask to read: {_CHANNEL}", group="mask", default=None, metavar="NAME"
    )
    invert_mask: bool = option(Switch(), "take what the mask does not mark instead", group="mask", default=False)
    soft_mask: bool = option(Switch(), "keep the mask's soft edge as it is", group="mask", default=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.mask_channel or self.soft_mask) and not getattr(self, "mask", None):
            flag = "--soft-mask" if self.soft_mask else "--mask-channel"
            raise InputError(f"The option {flag} says how a mask is read: give --mask, or leave it out.")


@dataclass(frozen=True, kw_only=True)
class SampleMaskOptions(PairingOptions):
    """For a job with the option `sample_mask`."""

    sample_mask_channel: str | None = option(
        Name(), f"what of the sample mask to read: {_CHANNEL}", group="mask", default=None, metavar="NAME"
    )


@dataclass(frozen=True, kw_only=True)
class PassOptions(Job):
    passes: str | None = option(
        Names(),
        "also apply the solution to these layers or channels of the source's EXRs, or to all",
        group="passes",
        default=None,
        metavar="NAME,NAME",
    )
    pass_source: tuple[Path, ...] | None = option(
        Locations(),
        "also apply the solution to this sequence or video of the same shot; give it once for each",
        group="passes",
        default=None,
        metavar="SOURCE",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.passes or self.pass_source) and (method := getattr(self, "method", "")) not in _COPYING_METHODS:
            raise InputError(
                f"The method {method} makes new pixels, so other passes cannot follow it: "
                f"use --method {' or '.join(_COPYING_METHODS)}."
            )
