"""The options that leave choosing and preparing the footage to the engine."""

from dataclasses import dataclass

from ..errors import InputError
from ..options import Unset, option
from ..values import Subset, Switch
from .footage import PreparedJob

DECISIONS = ("frames", "region", "stabilize", "rectify", "drop-repeats", "flatten", "scale")
# The options in which they are recorded, beside a sample mask.
CHOSEN_OPTIONS = {
    "frames",
    "crop",
    "stabilize",
    "rectify",
    "rectify_aspect",
    "drop_repeats",
    "flatten",
    "scale",
    "size",
}


@dataclass(frozen=True, kw_only=True)
class AutoJob(PreparedJob):
    """A job that can take a whole shot."""

    auto: bool = option(
        Switch(),
        "take a whole shot: choose what to use of it and prepare that, wherever no other option says how",
        group="automatic",
        default=False,
    )
    auto_except: tuple[str, ...] | None = option(
        Subset(DECISIONS),
        "with --auto, leave these at their defaults",
        group="automatic",
        default=None,
        metavar=",".join(DECISIONS),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.auto_except and not self.auto:
            raise InputError("The option --auto-except limits --auto: add --auto, or leave it out.")
        if self.auto and self.scale == 1 and not isinstance(self.scale, Unset):
            # A job file cannot tell a scale of 1 from none in any other way.
            kept = {"scale", *(self.auto_except or ())}
            object.__setattr__(self, "auto_except", tuple(name for name in DECISIONS if name in kept))

    def decides(self, name: str) -> bool:
        """Return whether one of `DECISIONS` is left to the engine."""
        given = {
            "frames": self.frames,
            "region": getattr(self, "sample_mask", None),
            "stabilize": self.stabilize,
            "rectify": self.rectify,
            "drop-repeats": self.drop_repeats,
            "flatten": self.flatten,
            "scale": self.scale != 1,
        }
        return self.auto and not given[name] and name not in (self.auto_except or ())
