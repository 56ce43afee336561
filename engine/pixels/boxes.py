"""Rectangles of pixels, as (top, left, bottom, right). The far edges are not included."""

import cv2
import numpy as np

from . import Array

Box = tuple[int, int, int, int]


def around(mask: Array) -> Box:
    """Return the smallest box that holds a boolean mask's true pixels. It is empty if there are none."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    return top, left, top + height, left + width


def whole_of(image: Array) -> Box:
    return 0, 0, image.shape[0], image.shape[1]


def widened(box: Box, margin: int) -> Box:
    return box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin


def common(first: Box, second: Box) -> Box:
    top, left = max(first[0], second[0]), max(first[1], second[1])
    return top, left, max(top, min(first[2], second[2])), max(left, min(first[3], second[3]))


def spanning(*boxes: Box) -> Box:
    tops, lefts, bottoms, rights = zip(*boxes, strict=True)
    return min(tops), min(lefts), max(bottoms), max(rights)


def size_of(box: Box) -> tuple[int, int]:
    return box[2] - box[0], box[3] - box[1]


def area_of(box: Box) -> int:
    return (box[2] - box[0]) * (box[3] - box[1])


def slices_of(box: Box, within: Box = (0, 0, 0, 0)) -> tuple[slice, slice]:
    """Return a box's rows and columns in an array that shows the box `within`."""
    return slice(box[0] - within[0], box[2] - within[0]), slice(box[1] - within[1], box[3] - within[1])


def moved(box: Box, motions: Array) -> Box:
    """Return the box that holds this one after any of some 3x3 motions of (x, y)."""
    top, left, bottom, right = box
    corners = (motions @ np.array([[left, right, right, left], [top, top, bottom, bottom], [1, 1, 1, 1]])).round(6)
    across, down = corners[..., 0, :], corners[..., 1, :]
    return int(np.floor(down.min())), int(np.floor(across.min())), int(np.ceil(down.max())), int(np.ceil(across.max()))


def resampled(image: Array, shown: Box, wanted: Box, motion: Array) -> Array:
    """Return the box `wanted` of a picture, where `motion` leads from its pixels to those of the box that is `shown`.

    A mask is false beyond what is shown, and a picture repeats its edge. A whole-pixel motion changes no value.
    """
    matrix = motion[:2].copy()
    matrix[:, 2] += matrix[:, :2] @ wanted[1::-1] - shown[1::-1]
    is_mask, is_whole = image.dtype == bool, np.array_equal(matrix, matrix.round())
    method = cv2.INTER_NEAREST if is_mask or is_whole else cv2.INTER_CUBIC
    top, left = int(matrix[1, 2]), int(matrix[0, 2])
    height, width = size_of(wanted)
    if is_whole and min(top, left) >= 0 and top + height <= image.shape[0] and left + width <= image.shape[1]:
        return image[top : top + height, left : left + width]
    picture = cv2.warpAffine(
        image.view(np.uint8) if is_mask else image,
        matrix,
        (width, height),
        flags=method | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_CONSTANT if is_mask else cv2.BORDER_REPLICATE,
    )
    return picture.view(bool) if is_mask else picture
