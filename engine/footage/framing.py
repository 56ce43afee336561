"""The geometry of prepared footage: which part of the source it shows, at what size, in a single resampling."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from bridge.jobs import PreparedJob, SynthJob

from ..pixels import Array
from .frame_reader import check_scale
from .rectify import check_inside, overhead_view
from .resample import resample, scaled_size
from .source import Region, Source

# A warp that steps over more source pixels than this would alias, and is supersampled.
_LARGEST_STEP = 1.4
_MOST_SUPERSAMPLING = 4
# That is decided for so many rows at a time, since only the near rows of a rectified view need it.
_BAND = 64
# In pixels, of a cubic.
_FILTER_REACH = 2


@dataclass(frozen=True)
class Framing:
    """mapping: 3x3 homography from the prepared frame's pixels to the source's. size: its width and height."""

    mapping: Array
    size: tuple[int, int]

    def moved(self, motion: Array) -> "Framing":
        """Return the framing that follows the camera through a 3x3 motion."""
        return Framing(motion @ self.mapping, self.size)

    def cropped(self, region: Region) -> "Framing":
        return Framing(self.mapping @ translation(*region[:2]), region[2:])

    def resized(self, size: tuple[int, int]) -> "Framing":
        return Framing(self.mapping @ resizing(size, self.size), size)

    def read(self, source: Source, time: int, needed: Array | None = None) -> Array:
        """Return a frame of the source in this framing. It is decoded no larger than that needs."""
        finest = min(self._steps(row).min() for row in (0, self.size[1]))
        framing, size = self, source.layout.size
        if (shrink := math.floor(finest + 0.01)) > 1:
            image = source.frame(time, shrink)
        else:
            x, y, *_ = region = self._bounds(size)
            image, framing, size = source.part(time, region), self.moved(translation(-x, -y)), region[2:]
        return resample(image, source.layout.colorspace, lambda pixels: framing.warp(pixels, size, needed))

    def warp(self, image: Array, full_size: tuple[int, int], needed: Array | None = None) -> Array:
        """Return an image in this framing. It shows all of a source of `full_size`, at any resolution.

        Outside the boolean (height, width) `needed`, pixels may be left black.
        """
        direct = self.moved(resizing(full_size, image.shape[1::-1]))
        warped = np.zeros((*self.size[::-1], *image.shape[2:]), image.dtype)
        for top in range(0, self.size[1], _BAND):
            box = (0, 0, self.size[0], min(_BAND, self.size[1] - top))
            x, y, width, height = box if needed is None else cv2.boundingRect(needed[top : top + _BAND].view(np.uint8))
            if width:
                part = direct.cropped((x, top + y, width, height))
                warped[top + y : top + y + height, x : x + width] = part._supersampled(image)
        return warped

    def warp_mask(self, mask: Array, full_size: tuple[int, int]) -> Array:
        """Like `warp`, for a boolean mask: true where it is true all round. Outside the source it is false."""
        mapping = resizing(full_size, mask.shape[::-1]) @ self.mapping
        # A margin of half a pixel keeps the source's own rim when it is enlarged.
        inside = cv2.warpPerspective(mask.view(np.uint8), mapping, self.size, flags=cv2.WARP_INVERSE_MAP)
        flags, border = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, cv2.BORDER_REPLICATE
        whole = cv2.warpPerspective(mask * np.uint8(255), mapping, self.size, flags=flags, borderMode=border)
        return (inside > 0) & (whole == 255)

    def footprint(self, full_size: tuple[int, int]) -> Array:
        """Return the pixels of the source that the framing shows, as a boolean (height, width)."""
        ones = np.ones(self.size[::-1], np.uint8)
        return cv2.warpPerspective(ones, self.mapping, full_size, flags=cv2.INTER_NEAREST) > 0

    def _bounds(self, full_size: tuple[int, int]) -> Region:
        """Return a region of the source that holds all that `warp` reads."""
        right, bottom = self.size
        corners = self.mapping @ np.array([[-1, right, right, -1], [-1, -1, bottom, bottom], [1, 1, 1, 1]])
        if corners[2].min() * corners[2].max() <= 0:
            return 0, 0, *full_size  # It reaches past the horizon.
        places = corners[:2] / corners[2]
        start = np.clip(places.min(axis=1) - _FILTER_REACH, 0, np.subtract(full_size, 1)).astype(int)
        stop = np.clip(places.max(axis=1) + _FILTER_REACH + 1, start + 1, full_size).astype(int)
        return tuple(np.append(start, stop - start).tolist())

    def _supersampled(self, image: Array) -> Array:
        factors = np.clip(np.ceil(self._steps(self.size[1] / 2) / _LARGEST_STEP), 1, _MOST_SUPERSAMPLING).astype(int)
        fine = self.resized((int(self.size[0] * factors[0]), int(self.size[1] * factors[1])))
        flags = (cv2.INTER_LINEAR if factors.min() > 1 else cv2.INTER_CUBIC) | cv2.WARP_INVERSE_MAP
        warped = cv2.warpPerspective(image, fine.mapping, fine.size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
        # Halving with a linear filter is an area filter, and much quicker than OpenCV's own.
        return cv2.resize(warped, self.size, interpolation=cv2.INTER_LINEAR if factors.max() <= 2 else cv2.INTER_AREA)

    def _steps(self, row: float) -> Array:
        """Return the source pixels that a step across, and one down, pass in the middle of a row."""
        points = np.array([[[0, 0], [1, 0], [0, 1]]]) + np.array([self.size[0] / 2, row])
        here, *steps = cv2.perspectiveTransform(points, self.mapping)[0]
        return np.linalg.norm(np.array(steps) - here, axis=-1)


def framing_of(job: PreparedJob, full_size: tuple[int, int], region: Region) -> Framing:
    """Return the job's rectified view, or else the region, at the job's scale."""
    if job.rectify:
        # A sample mask leaves out what is outside the picture.
        if not (isinstance(job, SynthJob) and (job.sample_mask or job.auto)):
            check_inside(job.rectify, full_size)
        framing = Framing(*overhead_view(job.rectify, full_size, job.rectify_aspect))
    else:
        framing = Framing(translation(*region[:2]), region[2:])
    check_scale(framing.size, job.scale)
    return framing.resized(scaled_size(framing.size, job.scale))


def translation(x: float, y: float) -> Array:
    return np.array([[1.0, 0, x], [0, 1, y], [0, 0, 1]])


def resizing(size: tuple[int, ...], other: tuple[int, ...]) -> Array:
    """Return the 3x3 map from the pixels of a picture of one width and height to those of the same at another."""
    across, down = np.divide(other, size)
    return np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2], [0, 0, 1]])
