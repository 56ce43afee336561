"""What the looks need to know about a result's pixels, measured on a few of its frames."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...bridge.results import Result

# Colours are blended and compared with this gamma, in which their histogram is closer to a normal distribution.
GAMMA = 2.2
_FRAMES, _MOST_SIDE = 3, 256
# The darkest parts of water mirror the least sky, so show its own colour.
_BODY_SHARE = 0.2
# Foam begins this many deviations above the median, as it does for the engine's relief, and is never dark.
_FOAM_DEVIATIONS, _DARKEST_FOAM = 3.5, 0.45
# From height 0 to height 1 in tile widths, where no normal map says.
_USUAL_DEPTH = 0.015

Color = tuple[float, float, float]


@dataclass(frozen=True)
class Statistics:
    """mean: the mean colour, encoded with GAMMA.

    light, body: in linear light, the mean colour over black, and that of the darkest parts.
    peak: the linear brightness of the brightest hundredth.
    foam: the encoded value of its darkest channel above which a pixel is foam.
    depth: the distance from height 0 to height 1, in tile widths.
    """

    mean: Color
    light: Color
    body: Color
    peak: float
    foam: float
    depth: float


def measure(result: Result) -> Statistics:
    step = 1 + max(result.size) // _MOST_SIDE
    paths = result.frames()[:: -(-result.length // _FRAMES)]
    pixels = np.concatenate([_read(path)[::step, ::step].reshape(-1, 4) for path in paths])
    light = np.maximum(np.nan_to_num(pixels[:, :3]), 0)
    if result.maps["color"].colorspace != "linear":
        light = np.where(light > 0.04045, ((light + 0.055) / 1.055) ** 2.4, light / 12.92) * pixels[:, 3:]
    encoded, brightness = light ** (1 / GAMMA), light.mean(axis=1)
    median, above = np.percentile(encoded.min(axis=1), (50, 84))
    return Statistics(
        mean=_mean(encoded),
        light=_mean(light),
        body=_mean(light[brightness <= np.quantile(brightness, _BODY_SHARE)]),
        peak=max(float(np.quantile(brightness, 0.99)), 1e-4),
        foam=max(float(median + _FOAM_DEVIATIONS * (above - median)), _DARKEST_FOAM),
        depth=_depth(result),
    )


def _depth(result: Result) -> float:
    """Return the scale at which the height map has the normal map's slopes."""
    if not {"height", "normal"} <= result.maps.keys() or min(result.size) < 2:
        return _USUAL_DEPTH
    normal = _read(result.frames("normal")[0]) * 2 - 1
    rise = np.gradient(_read(result.frames("height")[0])[..., 0], axis=0).std() * result.size[0]
    return float((normal[..., 1] / np.maximum(normal[..., 2], 0.1)).std() / rise) if rise else _USUAL_DEPTH


def _mean(colors: Any) -> Color:
    red, green, blue = colors.mean(axis=0).tolist()
    return red, green, blue


def _read(path: Path) -> Any:
    """Return a file's values as they are stored, (height, width, RGBA). One that is unreadable is a black pixel."""
    image: Any = bpy.data.images.load(str(path))
    try:
        image.colorspace_settings.is_data = True
        values = np.zeros(len(image.pixels), np.float32)
        image.pixels.foreach_get(values)
        return values.reshape(image.size[1], image.size[0], 4) if len(values) else np.zeros((2, 2, 4), np.float32)
    finally:
        bpy.data.images.remove(image)
