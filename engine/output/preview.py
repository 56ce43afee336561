"""preview.html: one offline page that plays a result, tiled, beside its source, or wipes a fill over its plate."""

import base64
import json
import math
from functools import lru_cache
from importlib import resources
from itertools import chain

import cv2
import numpy as np

from bridge import documents
from bridge.results import REGION_PICTURE, Result

from ..pixels import Array, Colorspace, linear_to_srgb, to_depth
from ..pixels.clip import Animation, Clip, Footage
from .png import png_of

PREVIEW_FILE = "preview.html"

# A longer result shows this many frames, half on each side of its loop point.
_MOST_FRAMES = 240
# A loop is not in step with its source, of which two seconds show the look as well as all would.
_SOURCE_FRAMES = 48
# Pictures are halved until they have no more pixels than this. Tiles and the source are drawn small.
_MOST_PIXELS, _MOST_PIXELS_SMALL = 240_000, 130_000
_JPEG_SETTINGS = [cv2.IMWRITE_JPEG_QUALITY, 80]
# For the plate, what was seen and what was invented. Blue and orange differ to most colour-blind eyes too.
_TINTS = np.array([(0, 0, 0, 0), (64, 160, 255, 140), (255, 128, 32, 140)], np.uint8)
# Multiplying sRGB codes by this, at their alpha, is close to laying them over black in linear light.
_COVER_OF_ALPHA = to_depth(linear_to_srgb(np.arange(256) / 255), np.uint8)


def pictures_of(animation: Animation, source: Footage, time: int, frame: Array) -> tuple[str, ...]:
    """Return what the page shows at this time: nothing, a small picture of the frame, or that and one of the source.

    A fill has the plate at the frame's size, and a third picture of where its pixels came from. The source is read
    alongside the frame, while a reader is near that time.
    """
    if _MOST_FRAMES // 2 <= time < animation.shape[0] - _MOST_FRAMES // 2:
        return ()
    loops, *tiling = animation.wrap
    picture = _thumbnail(frame, source.colorspace, _MOST_PIXELS_SMALL if any(tiling) else _MOST_PIXELS)
    if animation.before:
        plate, origins = animation.before(time)
        return picture, _thumbnail(plate, source.colorspace, _MOST_PIXELS), _overlay(origins)
    if time >= (min(source.shape[0], _SOURCE_FRAMES) if loops else source.shape[0]):
        return (picture,)
    shown = source.frame(time)
    if isinstance(source, Clip) and source.sample_mask is not None:
        shown = shown * source.sample_mask[..., None]
    return picture, _thumbnail(shown, source.colorspace, _MOST_PIXELS_SMALL)


def write_preview(result: Result, name: str, pictures: list[tuple[str, ...]]) -> None:
    """Write the page, given `pictures_of` every frame."""
    data = {
        "name": name,
        "size": result.size,
        "length": result.length,
        "fps": float(result.fps),
        "tile": result.tile,
        "loop": result.loop,
        "region": _region_picture(result),
        "times": [time for time, each in enumerate(pictures) if each],
        "result": [each[0] for each in pictures if each],
        "source": [each[1] for each in pictures if len(each) > 1],
        "origins": [each[2] for each in pictures if len(each) > 2],
    }
    page = resources.files(__package__).joinpath("templates", PREVIEW_FILE).read_text(encoding="utf-8")
    head, tail = page.split("{{data}}")
    # With no "<" left in it, nothing in a file name can end the script that holds it.
    text = (part.replace("<", "\\u003c") for part in json.JSONEncoder().iterencode(data))
    with documents.replacing(result.folder / PREVIEW_FILE) as partial, partial.open("w", encoding="utf-8") as file:
        file.writelines(chain([head], text, [tail]))


def _region_picture(result: Result) -> list[str]:
    """Return the shot with its region outlined, in base 64, if the result has one."""
    if REGION_PICTURE not in result.files:
        return []
    return [base64.b64encode((result.folder / REGION_PICTURE).read_bytes()).decode("ascii")]


def _overlay(origins: Array) -> str:
    """Return a small PNG that is clear over the plate, and tints what was seen and what was invented, in base 64."""
    step = 1 << max(0, math.ceil(math.log(origins.size / _MOST_PIXELS, 4)))
    small = origins[::step, ::step]
    return _tinted(small.tobytes(), small.shape)


# A hole that stands still is the same in every frame.
@lru_cache(1)
def _tinted(origins: bytes, size: tuple[int, ...]) -> str:
    return base64.b64encode(png_of(np.frombuffer(origins, np.uint8).reshape(size), _TINTS)).decode("ascii")


def _thumbnail(image: Array, colorspace: Colorspace, most_pixels: int) -> str:
    """Return a small JPEG of the image over black, in base 64."""
    while image.shape[0] * image.shape[1] > most_pixels:
        # At half size a linear filter is an area filter, and several times as fast as OpenCV's general one.
        image = cv2.resize(image, (-(-image.shape[1] // 2), -(-image.shape[0] // 2)), interpolation=cv2.INTER_LINEAR)
    image = to_depth(linear_to_srgb(image[..., :3]) if colorspace == "linear" else image, np.uint8)
    if image.shape[2] == 4:
        cover = cv2.cvtColor(cv2.LUT(cv2.extractChannel(image, 3), _COVER_OF_ALPHA), cv2.COLOR_GRAY2RGB)
        image = cv2.multiply(cv2.cvtColor(image, cv2.COLOR_RGBA2RGB), cover, scale=1 / 255)
    _, jpeg = cv2.imencode(".jpg", cv2.cvtColor(image, cv2.COLOR_RGB2BGR), _JPEG_SETTINGS)
    return base64.b64encode(jpeg.tobytes()).decode("ascii")
