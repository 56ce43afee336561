"""Making the 3D viewports show a material as it is mapped. Solid shading knows nothing of nodes, and shows one tile."""

from typing import Any

from . import activity


def solid() -> list[Any]:
    """Return the shading of each viewport that is solid."""
    spaces: list[Any] = [area.spaces.active for area in activity.areas() if area.type == "VIEW_3D"]
    return [space.shading for space in spaces if space.shading.type == "SOLID"]


def show_materials() -> None:
    """Switch to Material Preview. A file that a script makes still opens quickly, in solid shading with textures."""
    for shading in solid():
        if shading.color_type == "MATERIAL":
            shading.color_type = "TEXTURE"
        if not activity.BLOCKING:
            shading.type = "MATERIAL"
