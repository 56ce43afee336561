"""The reduced pictures that motion is measured on. Nothing in them depends on what is in the hole."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...analysis.multigrid import diffused
from ...analysis.smooth import distance_to, grown, whole_cells
from ...footage.resample import resample
from ...pixels import Array, Colorspace, grey, look, to_premultiplied
from ...pixels.boxes import Box, area_of, around, common, size_of, slices_of, whole_of, widened
from ..plate import Plate

# Flow is solved on nodes this many working pixels apart, and clearance is kept on nodes this many apart.
CELL, FINE_CELL = 8, 2
# Footage is reduced by about one step for so many pixels of its longer side: more holds little but grain.
_SIDE = 1280
# Colour is only needed in the mean over a cell, and is kept this many times smaller again.
_COLOUR_CELL = 4
# What stands in for the hole has no detail, so it is made this many times smaller.
_DIFFUSION_CELL = 4
# Pixels this near the hole may hold some of its blur, and are not matched.
_GUARD = 3
# Takes the grain off gradients, and makes interpolation exact enough for hundredths of a pixel.
_SOFTENING = 0.8


def reduction_of(plate: Plate) -> int:
    """Return how many pixels of the plate go to one of a reduced frame, on a side."""
    return max(1, round(max(size_of(plate.picture)) / _SIDE))


@dataclass(frozen=True)
class Reduced:
    """A whole canvas, `reduction_of` times smaller.

    grey: uint8, how it looks. colour: float32, its own values, smaller still.
    hole, barred: boolean, the pixels that touch the hole, and those that touch anything that may not be copied.
    """

    grey: Array
    colour: Array
    hole: Array
    barred: Array

    @staticmethod
    def of(plate: Plate, frame: Array, hole: Array, usable: Array) -> "Reduced":
        reduction = reduction_of(plate)
        hole, barred = (~whole_cells(clear[None], reduction)[0] for clear in (~hole, usable))
        small = without(_reduced(frame, reduction, plate.colorspace), hole, plate.colorspace)
        colour = to_premultiplied(_reduced(small, _COLOUR_CELL, plate.colorspace), plate.colorspace)[..., :3]
        return Reduced(grey(look(small, plate.colorspace)), colour, hole, barred)


@dataclass(frozen=True)
class View:
    """A box of a reduced frame at the working size, which is a whole number of cells.

    grey: float32 in 8-bit codes. valid: float32, 1 where it may be matched.
    colour: float32 (row, column, 3), the mean of each cell.
    """

    grey: Array
    valid: Array
    colour: Array

    @staticmethod
    def of(frame: Reduced, box: Box, factor: int) -> "View":
        """Return a box that starts at a multiple of `CELL`, `factor` times smaller."""
        picture = shrunk(cropped(frame.grey, box).astype(np.float32), factor)
        hidden = ~whole_cells(cropped(~frame.hole, box)[None], factor)[0]
        top, left, bottom, right = (edge // _COLOUR_CELL for edge in box)
        colour = shrunk(cropped(frame.colour, (top, left, bottom, right)), CELL * factor // _COLOUR_CELL)
        valid = (~grown(hidden, _GUARD)).astype(np.float32)
        return View(cv2.GaussianBlur(picture, (0, 0), _SOFTENING), valid, colour)


def clearance_of(frame: Reduced, box: Box, factor: int) -> Array:
    """Return float32 on the fine nodes of a box: working pixels to what may not be copied, negative inside that."""
    clear = whole_cells(~cropped(frame.barred, box)[None], factor)[0]
    outside, inside = (np.minimum(distance_to(mask), max(clear.shape)) for mask in (~clear, clear))
    return shrunk(outside - inside, FINE_CELL)


def hole_of(frame: Reduced, box: Box, factor: int) -> Array:
    """Return which fine nodes of a box have some of the hole in their cells."""
    return ~whole_cells(~cropped(frame.hole, box)[None], factor * FINE_CELL)[0]


def shrunk(image: Array, factor: int) -> Array:
    """Return the means of square cells. The last row and column are repeated to fill theirs."""
    if factor == 1:
        return image
    height, width = (-(-side // factor) for side in image.shape[:2])
    whole = cropped(image, (0, 0, height * factor, width * factor))
    return cv2.resize(whole, (width, height), interpolation=cv2.INTER_AREA)


def cropped(image: Array, box: Box) -> Array:
    """Return a box that overlaps an image. Beyond the image a mask is false, and a picture repeats its edge."""
    shown = common(box, whole_of(image))
    if shown == box:
        return image[slices_of(box)]
    part = image[slices_of(shown)]
    margins = (shown[0] - box[0], box[2] - shown[2], shown[1] - box[1], box[3] - shown[3])
    if image.dtype == bool:
        return cv2.copyMakeBorder(part.view(np.uint8), *margins, cv2.BORDER_CONSTANT).view(bool)
    return cv2.copyMakeBorder(part, *margins, cv2.BORDER_REPLICATE).reshape(*size_of(box), *image.shape[2:])


def _reduced(frame: Array, factor: int, colorspace: Colorspace) -> Array:
    """Return a frame `shrunk`, without the colour under its transparent pixels."""
    return frame if factor == 1 else resample(frame, colorspace, lambda pixels: shrunk(pixels, factor))


def without(picture: Array, hole: Array, colorspace: Colorspace) -> Array:
    """Return a picture with a diffusion of the rim in place of the hole, which would bleed out in any filter."""
    if not area_of(box := around(hole)):
        return picture
    near, picture = slices_of(common(widened(box, 8), whole_of(hole))), picture.copy()
    inside, hidden, shown = picture[near], hole[near].view(np.uint8), (~hole[near]).view(np.uint8)

    def diffusion(pixels: Array) -> Array:
        shares = shrunk(shown.astype(np.float32), _DIFFUSION_CELL)
        sums = np.atleast_3d(shrunk(cv2.copyTo(pixels, shown).astype(np.float32), _DIFFUSION_CELL))
        small = diffused(sums / (shares[..., None] + 1e-20), np.minimum(4 * shares, 1))
        return cv2.resize(small.astype(pixels.dtype), hidden.shape[::-1])

    is_straight = colorspace == "srgb" and inside.shape[2] == 4
    cv2.copyTo(resample(inside, colorspace, diffusion) if is_straight else diffusion(inside), hidden, inside)
    return picture
