"""The representation as it is stored: the guide, its roughness and the stored pixels' detail, each as a video."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, cast

import numpy as np

from ....pixels import Array, Colorspace
from ....pixels.clip import Shape, is_possible
from ....runtime.progress import Progress
from ....store import LARGEST_BYTES, is_array, require, stored
from .codec import CRF_DOUBLING, Video
from .guide import BANDS, enlarged, from_perceptual, perceptual
from .samples import Boxes, SampledFootage

# Roughness only sets a gain, and can be this much coarser than pictures.
_ROUGHNESS_CRF = CRF_DOUBLING / 2


@stored("optimize.places")
@dataclass(frozen=True)
class Places:
    """`Boxes` without their pixels. corners: int32 (box, 3). length, side: of each, in frames and in pixels."""

    corners: Array
    length: int
    side: int


@stored("optimize.compressed")
@dataclass(frozen=True)
class CompressedFootage:
    """A `SampledFootage`, compressed with loss.

    places: of the samples at each scale, and last of the structures.
    detail: at the footage's size, what the stored pixels add to the enlarged guide, and 0 everywhere else.
    """

    fps: Fraction
    colorspace: Colorspace
    depth: Literal["uint8", "uint16", "float32"]
    places: tuple[Places, ...]
    guide: Video
    roughness: Video
    detail: Video

    @property
    def nbytes(self) -> int:
        """All that counts against the budget."""
        videos = self.guide, self.roughness, self.detail
        return sum(video.nbytes for video in videos) + sum(each.corners.nbytes for each in self.places)

    def footage(self) -> SampledFootage:
        return self._decoded

    @cached_property
    def _decoded(self) -> SampledFootage:
        shape, channels, dtype = self.detail.shape, self.detail.channels, np.dtype(self.depth)
        require(is_possible(shape), channels in (3, 4), self.guide.channels == channels, len(self.places) > 1)
        require(self.roughness.channels == BANDS, self.colorspace == "srgb" or self.depth == "float32")
        require(3 * shape[0] * shape[1] * shape[2] <= LARGEST_BYTES)
        for video in (self.guide, self.roughness):
            require(video.shape[0] == shape[0], np.less_equal(video.shape, shape).all())
        *samples, structures = every = _empty_boxes(self.places, shape, channels, dtype)
        guide = _guide_of(self.guide, self.colorspace, dtype)
        for time, detail in enumerate(self.detail.pictures()):
            base = enlarged(perceptual(guide[time], self.colorspace), shape[1:])
            frame = from_perceptual(base + detail, self.colorspace, dtype)
            for boxes in every:
                for index, place in boxes.sections(time):
                    boxes.pixels[index] = frame[place]
        roughness = np.stack([np.rint(255 * each.clip(0, 1)).astype(np.uint8) for each in self.roughness.pictures()])
        return SampledFootage(shape, self.fps, self.colorspace, tuple(samples), structures, guide, roughness).footage()


def compress(exact: SampledFootage, crf: float, progress: Progress) -> CompressedFootage:
    """crf: x264's rate factor."""
    colorspace, every = exact.colorspace, (*exact.samples, exact.structures)
    brightest = max(each.max(initial=0) for each in (exact.guide, *(boxes.pixels for boxes in every)))
    peak = max(1.0, float(perceptual(np.full((1, 1, 3), brightest, exact.dtype), colorspace).max()))
    # An error in a thumbnail covers more pixels, and is worth more bits.
    guide_crf = crf - CRF_DOUBLING / 2 * float(np.log2(exact.shape[2] / exact.guide.shape[2]))
    guide = Video.of((perceptual(each, colorspace) for each in exact.guide), peak, guide_crf)
    roughness = Video.of((each / np.float32(255) for each in exact.roughness), 1.0, crf + _ROUGHNESS_CRF)

    def details() -> Iterator[Array]:
        # From the guide as it will be decoded, so that the detail also mends the guide's errors.
        for time, thumbnail in enumerate(_guide_of(guide, colorspace, exact.dtype)):
            pixels = np.zeros((*exact.shape[1:], exact.channels), exact.dtype)
            is_stored = exact.paste(time, pixels)[..., None]
            yield (
                perceptual(pixels, colorspace) - enlarged(perceptual(thumbnail, colorspace), pixels.shape)
            ) * is_stored

    detail = Video.of(progress.track(details(), exact.shape[0]), peak, crf)
    places = tuple(Places(boxes.corners, *boxes.pixels.shape[1:3]) for boxes in every)
    return CompressedFootage(exact.fps, colorspace, cast(Any, exact.dtype.name), places, guide, roughness, detail)


def _guide_of(video: Video, colorspace: Colorspace, dtype: np.dtype[Any]) -> Array:
    return np.stack([from_perceptual(picture, colorspace, dtype) for picture in video.pictures()])


def _empty_boxes(places: tuple[Places, ...], shape: Shape, channels: int, dtype: np.dtype[Any]) -> list[Boxes]:
    """Return room for the boxes' pixels, having checked that they lie in the footage and take no more than it."""
    for each in places:
        require(
            is_array(each.corners, np.int32, None, 3), 1 <= each.length <= shape[0], 1 <= each.side <= min(shape[1:])
        )
    require(sum(len(each.corners) * each.length * each.side**2 for each in places) <= shape[0] * shape[1] * shape[2])
    every = [
        Boxes(each.corners, np.zeros((len(each.corners), each.length, each.side, each.side, channels), dtype))
        for each in places
    ]
    for boxes in every:
        boxes.check(shape, channels, dtype)
    return every
