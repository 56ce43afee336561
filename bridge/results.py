"""result.json: what a finished job wrote. It is written last, and its paths are relative to it."""

import os
import re
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path, PureWindowsPath
from typing import Any

from . import documents
from .errors import InputError
from .jobs.base import ALPHA, LARGEST_SIDE, LENGTH, TILE
from .values import Integer, Rate, Switch

RESULT_FILE = "result.json"
# From synth --auto: a mask of the source that is white where material was taken, and its outline on a frame.
REGION_FILE, REGION_PICTURE = "region.png", "region.jpg"
# In that picture and in the add-on's chooser: the outline's RGB, and the brightness of what lies outside it.
REGION_OUTLINE, REGION_DIMMING = (255, 179, 71), 0.55
# Far more than any job writes. With the limit on length, they bound the list of a result's files.
_MOST_MAPS, _LONGEST_NAME = 64, 512
_HASHES = re.compile("#+")
_NUMBER = Integer(-(10**15), 10**15)


@dataclass(frozen=True)
class Map:
    """One image sequence of a result.

    pattern: its files, with #### for the frame number, which starts at the result's `first_frame`.
    colorspace: "srgb", "linear" (Rec. 709 primaries), "data" (not a colour) or "source" (the plate's own values).
    """

    pattern: str
    colorspace: str

    def file(self, number: int) -> str:
        return _HASHES.sub(lambda hashes: f"{number:0{len(hashes[0])}}", self.pattern)


@dataclass(frozen=True, kw_only=True)
class Result:
    """A finished job.

    size: width and height in pixels.
    tile: the axes that wrap: "xy", "x", "y" or "none".
    alpha: of the colour map: "none", "straight" or "premultiplied".
    maps: the image sequences by name, such as "color".
    files: everything else that the job wrote, such as the preview page.
    notes: advice that the job gave while it ran.
    job: the job's own document, with paths relative to `folder`.
    choices: the options that --auto chose, as a job file has them. In its place they give the same frames.
    fingerprint: the same for two results of one release, one set of options and the same footage.
    platforms: the systems and processors that rendered its frames, such as "linux-x86_64".
    first_frame, frame_step: the number in the name of the first frame, and from each to the next.
    origin: of footage that was a video: its "curve" ("srgb", "linear", "hlg" or "pq"), its "primaries" and "transfer"
        as in ITU-T H.273, whether it had "audio", and whether it was read "by_picture" and not by its clock.
    """

    folder: Path
    task: str
    size: tuple[int, int]
    length: int
    fps: Fraction
    tile: str
    loop: bool
    alpha: str
    maps: dict[str, Map] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    job: dict[str, Any] = field(default_factory=dict)
    fingerprint: str = ""
    choices: dict[str, Any] = field(default_factory=dict)
    first_frame: int = 1
    frame_step: int = 1
    origin: dict[str, Any] = field(default_factory=dict)
    platforms: tuple[str, ...] = ()

    def frames(self, name: str = "color") -> list[Path]:
        """Return the files of one map, in order."""
        return [self.folder / self.maps[name].file(self._number(time)) for time in range(self.length)]

    def files_of(self, number: int) -> list[Path]:
        """Return the files of one frame, counted from 1: one for each map."""
        return [self.folder / each.file(self._number(number - 1)) for each in self.maps.values()]

    def written(self) -> list[Path]:
        """Return every file of the result but result.json."""
        return [path for name in self.maps for path in self.frames(name)] + [self.folder / name for name in self.files]

    def _number(self, time: int) -> int:
        return self.first_frame + self.frame_step * time


def save_result(result: Result) -> None:
    body = asdict(result) | {"fps": str(result.fps)}
    del body["folder"]
    documents.write(result.folder / RESULT_FILE, documents.wrap("result", body))


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read a result, given its folder or its result.json."""
    path = Path(folder) if Path(folder).name == RESULT_FILE else Path(folder) / RESULT_FILE
    body = documents.unwrap("result", documents.read(path))
    try:
        Integer(0, _MOST_MAPS).convert(len(body["maps"]))
        width, height = (Integer(1, 16 * LARGEST_SIDE).convert(side) for side in body["size"])
        return Result(
            folder=path.parent,
            task=str(body["task"]),
            size=(width, height),
            length=LENGTH.convert(body["length"]),
            fps=Rate().convert(body["fps"]),
            tile=TILE.convert(body["tile"]),
            loop=Switch().convert(body["loop"]),
            alpha=ALPHA.convert(body["alpha"]),
            maps={name: Map(_inside(each["pattern"]), str(each["colorspace"])) for name, each in body["maps"].items()},
            files=tuple(_inside(name) for name in body["files"]),
            notes=tuple(str(note) for note in body["notes"]),
            job=dict(body["job"]),
            fingerprint=str(body.get("fingerprint", "")),
            choices=dict(body.get("choices", {})),
            first_frame=_NUMBER.convert(body.get("first_frame", 1)),
            frame_step=Integer(1, _NUMBER.high).convert(body.get("frame_step", 1)),
            origin=dict(body.get("origin", {})),
            platforms=tuple(str(name) for name in body.get("platforms", ())),
        )
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: run its job again into an empty folder.") from error


def _inside(name: str) -> str:
    """Return a relative path that cannot lead out of its folder on any system."""
    path = PureWindowsPath(name)
    # Windows drops the spaces and full stops that end a name, so ".. " leads out too.
    if path.anchor or os.path.splitdrive(name)[0] or not path.parts or not all(part.strip(". ") for part in path.parts):
        raise ValueError
    if b"\0" in os.fsencode(name) or len(name) > _LONGEST_NAME:
        raise ValueError
    return name
