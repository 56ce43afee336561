"""The job that packs a result for a game engine."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..options import option
from ..values import Choice, Integer, Location, Several, Subset, Switch
from .base import ALPHA, SIZE, Job
from .frames import FORMAT, RELIEF

# Larger textures need project settings changed, and gigabytes to make.
LARGEST_SHEET = 8192
# Cells along one side of a sheet. With more, even the largest sheet's cells would be under 128 pixels.
LARGEST_GRID = 64


@dataclass(frozen=True, kw_only=True)
class ExportJob(Job):
    """Pack a result into flipbook sheets for a game engine."""

    task = "export"
    examples = (
        "campfire -o campfire-unity --target unity --alpha straight",
        "river -o river-godot --target godot --grid 8x4 --size 4096x2048",
        "falls -o falls-unreal --target unreal --videos mp4,gif",
    )

    source: Path = option(Location(), "the folder of a result", group="files", metavar="RESULT")
    target: str = option(
        Choice(("unity", "unreal", "godot")), "the game engine whose conventions to follow", group="result"
    )
    grid: tuple[int, int] | None = option(
        Several(2, Integer(1, LARGEST_GRID), SIZE.separator, "8x8"),
        "columns and rows of the sheets (default: 8x8, or fewer for a result of up to 16 frames)",
        group="result",
        default=None,
        metavar="CxR",
    )
    size: tuple[int, int] | None = option(
        Several(2, Integer(8, LARGEST_SHEET), SIZE.separator, "2048x2048"),
        "width and height of the sheets, in powers of two (default: to suit the frames, up to 2048)",
        group="result",
        default=None,
        metavar="WxH",
    )
    layout: str | None = option(
        Choice(("particle", "surface")),
        "cells edge to edge, or with wrapped gutters for tiling (default: surface if the result tiles)",
        group="result",
        default=None,
    )
    alpha: str | None = option(
        ALPHA,
        "the alpha of the colour sheet; a result without any is keyed from black (default: the result's)",
        group="result",
        default=None,
    )
    format: str | None = option(
        FORMAT,
        "the file format of the colour sheet (default: exr for a linear result, otherwise png)",
        group="result",
        default=None,
    )
    relief: str | None = option(
        RELIEF,
        "estimate the normals anew: bright is high, or for water, bright is a slope (default: the result's own)",
        group="result",
        default=None,
    )
    flip_green: bool = option(
        Switch(), "make green mean downwards in the motion vectors", group="result", default=False
    )
    videos: tuple[str, ...] | None = option(
        Subset(("mp4", "webm", "gif")),
        "also write the result as these videos",
        group="result",
        default=None,
        metavar="mp4,webm,gif",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size and any(side.bit_count() > 1 for side in self.size):
            raise InputError(
                "The sheet size {}x{} is not in powers of two: use sides such as 1024 or 2048.".format(*self.size)
            )
