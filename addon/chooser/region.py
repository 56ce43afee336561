"""What an object's settings choose of its footage, as pictures."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...bridge.results import REGION_DIMMING, REGION_FILE, REGION_OUTLINE, Result
from ...bridge.viewer import SIDE
from .. import choice, materials, pictures, shots, takes
from ..work.common import recorded

# The outline is a pixel wide for each so many of the picture's longer side.
_PIXELS_A_LINE = 400

Point = tuple[float, float]


def shot_of(settings: Any) -> shots.Shot | None:
    footage = choice.footage_of(settings)
    reading = {name: choice.read(settings, name) for name in ("layer", "source_colorspace")}
    return shots.of(footage, reading) if footage else None


def surveyed(settings: Any) -> Result | None:
    """Return the object's result, if Automatic made it from this footage and would choose the same again."""
    folder, footage = materials.result_folder(settings.id_data.active_material), choice.footage_of(settings)
    if not (folder and footage and choice.read(settings, "auto") and (result := takes.result_in(folder))):
        return None
    options = recorded(result)
    name = footage.name if isinstance(footage, Path) else bpy.path.basename(footage.filepath)
    given = [choice.read(settings, name) for name in ("crop", "rectify", "texture_at")]
    is_same = given == [options.get(name) and tuple(options[name]) for name in ("crop", "rectify", "texture_at")]
    return result if is_same and result.choices and Path(str(options.get("source"))).name == name else None


def frames(settings: Any, count: int) -> tuple[int, int]:
    """Return the first and the last frame in use, counted from 1."""
    found = surveyed(settings)
    first, last = choice.read(settings, "frames") or (found and found.choices.get("frames")) or (1, count)
    return min(first, count), min(last, count)


def corners(settings: Any) -> list[Point]:
    """Return the corners of the box or of the rectified view, clockwise from the top left, in pixels of the footage."""
    if flat := choice.read(settings, "rectify"):
        return list(zip(flat[::2], flat[1::2], strict=True))
    if crop := choice.read(settings, "crop"):
        return box(crop[:2], (crop[0] + crop[2], crop[1] + crop[3]))
    return []


def box(one: Point, other: Point) -> list[Point]:
    (left, right), (top, bottom) = (sorted(pair) for pair in zip(one, other, strict=True))
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def mask_of(settings: Any) -> Any:
    """Return the artist's mask, or else the region that Automatic found: a path, an image or None."""
    found = surveyed(settings)
    automatic = found.folder / REGION_FILE if found and REGION_FILE in found.files else None
    return choice.read(settings, choice.mask_option(settings)) or automatic


def identity(mask: Any) -> tuple[Path | int, object] | None:
    """Return what tells one mask from another, and outlives an undo."""
    if isinstance(mask, Path):
        return mask, mask.is_file() and mask.stat().st_mtime_ns
    return (mask.session_uid, mask.filepath) if mask else None


def whiteness(mask: Any, shape: tuple[int, ...]) -> Any:
    """Return a mask as 8-bit (height, width), or None if there is none or it cannot be read."""
    grey = _grey(key) if (key := identity(mask)) else None
    return None if grey is None else pictures.resized(grey, shape[1], shape[0])


def marked(picture: Any, size: tuple[int, int], outline: list[Point], mask: Any) -> Any:
    """Return a frame dimmed outside a convex outline and an 8-bit mask of its own shape, with a line round the rest."""
    height, width = picture.shape[:2]
    inside = np.ones((height, width), bool) if mask is None else mask > 127
    x = (np.arange(width, dtype=np.float32) + 0.5) * (size[0] / width)
    y = (np.arange(height, dtype=np.float32)[:, None] + 0.5) * (size[1] / height)
    for (x0, y0), (x1, y1) in zip(outline, outline[1:] + outline[:1], strict=True):
        inside &= (x1 - x0) * (y - y0) >= (y1 - y0) * (x - x0)
    if inside.all():
        return picture
    shown = np.where(inside[..., None], picture, (picture * np.float32(REGION_DIMMING)).astype(np.uint8))
    reach = 1 + max(width, height) // _PIXELS_A_LINE
    around, far = np.pad(inside, reach), 2 * reach
    core = (
        around[far:, reach:-reach]
        & around[:-far, reach:-reach]
        & around[reach:-reach, far:]
        & around[reach:-reach, :-far]
    )
    shown[inside & ~core] = REGION_OUTLINE
    return shown


def forget_masks() -> None:
    """An image that was painted elsewhere gives no sign of it."""
    _grey.cache_clear()


# The panel asks at every redraw.
@lru_cache(maxsize=8)
def _grey(key: tuple[Path | int, object]) -> Any:
    if isinstance(key[0], Path):
        picture = pictures.read(key[0])
    else:
        picture = pictures.of_image(next(image for image in bpy.data.images if image.session_uid == key[0]))
    return None if picture is None else pictures.shrunk(picture, SIDE).max(axis=2)
