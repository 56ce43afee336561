"""A result as sheets, which unlike a sequence can be packed into a .blend. The engine's export makes them."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...bridge import documents
from ...bridge.jobs.export import LARGEST_GRID, LARGEST_SHEET, ExportJob
from ...bridge.results import RESULT_FILE, Result

# A grid that is longer than this many times its height wastes too much of the largest sheet.
_MOST_OBLONG = 4


@dataclass(frozen=True)
class Atlas:
    """Cells run row by row from the top left, and together take as long as the result.

    sheets: the file of each map.
    grid: columns and rows.
    cell: width and height of a frame in pixels, without the gutter that surrounds it.
    """

    sheets: dict[str, Path]
    grid: tuple[int, int]
    cell: tuple[float, float]
    gutter: int
    colorspace: str
    alpha: str


def job_for(result: Result) -> ExportJob:
    """Return the export that keeps every frame of a result, at about its size, as far as the largest sheet allows."""
    grid = _grid(result.length)
    width, height = (
        min(LARGEST_SHEET, 2 ** math.ceil(math.log2(cells * side)))
        for cells, side in zip(grid, result.size, strict=True)
    )
    output = result.folder / "atlas"
    # Unity's normals point the same way as Blender's.
    return ExportJob(
        source=result.folder, output=output, target="unity", layout="surface", grid=grid, size=(width, height)
    )


def exists(job: ExportJob) -> bool:
    return (job.output / RESULT_FILE).is_file()


def load(job: ExportJob, result: Result) -> Atlas:
    """Describe what `job` made of a result."""
    sidecar: Any = documents.read(job.output / "flipbook.json")
    (columns, rows), (width, height), gutter = sidecar["grid"], sidecar["size"], sidecar["gutter"]
    return Atlas(
        sheets={name: job.output / file for name, file in sidecar["sheets"].items() if name in result.maps},
        grid=(columns, rows),
        cell=(width / columns - 2 * gutter, height / rows - 2 * gutter),
        gutter=gutter,
        colorspace=sidecar["colorspace"],
        alpha=sidecar["alpha"],
    )


def _grid(length: int) -> tuple[int, int]:
    """Return a grid with a cell for each frame. If none is square enough, the frames are resampled to a few more."""
    rows = next(rows for rows in range(math.isqrt(length), 0, -1) if length % rows == 0)
    if length / rows > _MOST_OBLONG * rows:
        rows = math.isqrt(length)
    return min(math.ceil(length / rows), LARGEST_GRID), min(rows, LARGEST_GRID)
