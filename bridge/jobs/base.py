"""The options of every job."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from ..errors import InputError
from ..options import option, options_of
from ..values import Choice, Integer, Location, Several, Switch

# The largest texture that graphics cards commonly take.
LARGEST_SIDE = 16384
SIZE = Several(2, Integer(8, LARGEST_SIDE), r"\s*[xX\u00d7,]\s*", "512x512")
LENGTH = Integer(1, 100_000)
LOOP_LENGTH = Integer(2, LENGTH.high)
SEED = Integer(0, 2**31 - 1)
TILE = Choice(("xy", "x", "y", "none"))
ALPHA = Choice(("none", "straight", "premultiplied"))


@dataclass(frozen=True, kw_only=True)
class Job:
    """What all jobs have. Creating one checks its options and raises InputError for a mistake."""

    task: ClassVar[str]
    # Arguments after the task's name, for --help.
    examples: ClassVar[tuple[str, ...]]
    writes_one_file: ClassVar[bool] = False

    source: Path = option(Location(), "a video, GIF, still image or image sequence", group="files", metavar="SOURCE")
    output: Path = option(Location(), "the folder for the result", group="files", metavar="DIR")
    overwrite: bool = option(Switch(), "replace an earlier result in the output folder", group="files", default=False)
    threads: int | None = option(
        Integer(1, 1024), "threads to use (default: one a core)", group="running", default=None, metavar="N"
    )

    def __post_init__(self) -> None:
        for name, declared in options_of(type(self)).items():
            object.__setattr__(self, name, declared.convert(getattr(self, name)))
        method = getattr(self, "method", None)
        for name, declared in options_of(type(self)).items():
            if (
                method
                and declared.methods
                and method not in declared.methods
                and getattr(self, name) != declared.default
            ):
                raise InputError(
                    f"The option {name} is for --method {' or '.join(declared.methods)}, not {method}: "
                    "leave it out, or change the method."
                )


@dataclass(frozen=True, kw_only=True)
class SolvingJob(Job):
    """A job that solves for something, and so has a seed and a quality."""

    seed: int = option(SEED, "another seed gives another variation", group="running", default=0, metavar="N")
    quality: str = option(
        Choice(("draft", "normal", "best")), "how long to search for good joins", group="running", default="normal"
    )
