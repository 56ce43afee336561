"""The maps of a result as Blender images."""

from typing import Any

import bpy

from ...bridge.results import Result
from ..storage import stored
from . import tags
from .atlas import Atlas

# What each is called in Blender's own colour configuration, then in the ACES ones.
_COLORSPACES = {
    "srgb": ("sRGB", "sRGB - Texture", "sRGB Encoded Rec.709 (sRGB)", "Utility - sRGB - Texture"),
    "linear": ("Linear Rec.709", "Linear Rec.709 (sRGB)", "Utility - Linear - sRGB", "Linear"),
    "data": ("Non-Color", "Raw", "Utility - Raw"),
}


def load(take: str, role: str, result: Result, atlas: Atlas | None) -> Any:
    """Return one map of a result as a new image: a sequence, or a packed sheet."""
    path = atlas.sheets[role] if atlas else result.frames(role)[0]
    image: Any = bpy.data.images.load(str(path))
    tags.mark(image, take, role)
    colorspace = result.maps[role].colorspace
    set_colorspace(image, atlas.colorspace if atlas and colorspace != "data" else colorspace)
    alpha = (atlas.alpha if atlas else result.alpha) if role == "color" else "none"
    image.alpha_mode = "PREMUL" if alpha == "premultiplied" else "STRAIGHT"
    if atlas:
        image.pack()
    elif result.length > 1:
        image.source = "SEQUENCE"
    image.filepath_raw = stored(path)
    return image


def set_colorspace(block: Any, colorspace: str) -> None:
    """Tell an image or a movie clip what its values mean."""
    settings = block.colorspace_settings
    known = settings.bl_rna.properties["name"].enum_items.keys()
    if name := next((name for name in _COLORSPACES.get(colorspace, ()) if name in known), None):
        settings.name = name
    elif colorspace == "data":
        settings.is_data = True
