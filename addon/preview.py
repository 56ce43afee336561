"""Pictures as icons. They are no datablocks, so they are never saved or undone."""

from collections.abc import Callable
from typing import Any

import bpy
import bpy.utils.previews

from . import pictures

# In pixels: sharp in a panel on a display of twice the usual density.
_SIDE = 320

_icons: Any = None
# The version of each icon, by its name.
_made: dict[str, object] = {}


def icon(name: str, version: object, picture: Callable[[], Any]) -> int:
    """Return an icon's id, or 0 for none.

    `picture` is called only for a new `version`. If it returns None, the earlier picture stays.
    """
    global _icons
    if _icons is None:
        _icons = bpy.utils.previews.new()
    if name not in _made or _made[name] != version:
        _made[name] = version
        if (pixels := picture()) is not None:
            fill(_icons[name] if name in _icons else _icons.new(name), pixels)
    return _icons[name].icon_id if name in _icons else 0


def fill(preview: Any, picture: Any) -> None:
    """Put an RGB picture into one of Blender's previews."""
    picture = pictures.shrunk(picture, _SIDE)
    preview.image_size = picture.shape[1::-1]
    preview.image_pixels_float.foreach_set(pictures.for_blender(picture))


def clear() -> None:
    global _icons
    if _icons is not None:
        bpy.utils.previews.remove(_icons)
    _icons = None
    _made.clear()
