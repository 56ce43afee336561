"""How to frame, scale and light the texture that was found."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import cv2
import numpy as np

from bridge.jobs import SynthJob

from ..analysis.scales import measure
from ..analysis.thumbnails import resized
from ..footage.framing import Framing, framing_of, resizing
from ..footage.masks import takes_rectangles
from ..footage.sample_region import largest_rectangle, pad_by_reflection
from ..pixels import LUMA, Array
from ..pixels.clip import Clip
from ..pixels.limits import SMALLEST_SIDE
from .activity import Stretch, blurred
from .perspective import find_rectification
from .segmentation import Segment
from .stretches import Candidate

# The side of a tile whose size the job leaves open.
TILE_SIDE = 512
# A tile is about this many features across.
_FEATURES = 24
# The material has between these multiples of the tile's area: less repeats, and more is slow and goes unused.
_MATERIAL = (0.8, 3.0)
# A scale above this is not worth the softness of resampling.
_NEARLY_WHOLE = 0.9
# Light is uneven if shading over this share of the region's side has this share of the texture's contrast.
_SHADING_BREADTH, _SHADING = 1 / 8, 0.2
# The same for a persistent pattern, whose own patches look like shading: evening them would turn white clouds grey.
_PERSISTENT_BREADTH, _PERSISTENT_SHADING = 1 / 4, 0.35
# Pictures on which sizes are measured.
_PICTURES = 3


def prepare(
    job: SynthJob, candidate: Candidate, full_size: tuple[int, int], given: Array
) -> tuple[dict[str, Any], Array]:
    """Return the options that prepare a candidate's texture, and a boolean mask of the source where it is taken.

    given: boolean (height, width), the part of the source that the job allows.
    """
    texture, options = candidate.texture, dict[str, Any]()
    assert texture is not None
    # Rounded off, and never larger than the cells.
    region = given & (resized(texture.region * np.uint8(255), full_size[::-1]) > 191 if job.decides("region") else True)
    greys, small = _pictures(candidate, texture, region)
    tiles = job.tile != "none" and not texture.on_black
    # Clouds have height, and would lean if they were rectified.
    is_level = tiles and not candidate.stretch.is_soft(texture.region)
    if job.decides("rectify") and is_level and (found := find_rectification(greys, small, full_size)):
        options |= {"crop": None, "rectify": found.corners, "rectify_aspect": found.aspect}
    elif not job.rectify and not job.crop:
        options["crop"] = cv2.boundingRect(region.view(np.uint8))
    if job.decides("flatten"):
        options["flatten"] = tiles and _is_uneven(candidate.stretch, texture)
    if not job.size and job.tile == "xy" and job.method == "optimize":
        options["size"] = (TILE_SIDE, TILE_SIDE)
    framed = replace(job, **options)
    view = framing_of(replace(framed, scale=1.0), full_size, framed.crop or (0, 0, *full_size))
    if job.decides("scale"):
        options["scale"] = _scale(framed, view, greys, small, full_size)
    if takes_rectangles(job):
        view = view.cropped(largest_rectangle(view.warp_mask(region, full_size)))
    return options, region & view.footprint(full_size)


def _pictures(candidate: Candidate, texture: Segment, region: Array) -> tuple[Array, Array]:
    """Return a few grey pictures, aligned and padded outside the region, and the region at their size."""
    survey, span = candidate.survey, candidate.span
    size = survey.samples[0].fine.shape[::-1]
    to_pixels = resizing(survey.picture.shape[::-1], size)
    motions = to_pixels @ survey.relative(span) @ np.linalg.inv(to_pixels)
    small = cv2.resize(region.view(np.uint8), size, interpolation=cv2.INTER_NEAREST_EXACT) > 0
    in_view = candidate.stretch.seen[:, texture.region].all(axis=1)
    choice = np.flatnonzero(in_view) if in_view.any() else np.arange(1)
    greys = []
    for index in choice[np.linspace(0, len(choice) - 1, _PICTURES).astype(int)]:
        picture = survey.samples[span[index]].fine
        greys.append(Framing(motions[index], size).warp(picture, size) if candidate.steady else picture)
    padded = np.array(greys)[..., None]
    if not small.all():
        pad_by_reflection(padded, small)
    return padded[..., 0], small


def _scale(job: SynthJob, view: Framing, greys: Array, region: Array, full_size: tuple[int, int]) -> float:
    """Return the scale at which the result holds many features, and the footage is enough for it."""
    if job.size and job.tile != "xy":
        # Along an axis that does not tile, the footage's layout is the result's.
        fits = [side / own for side, own, axis in zip(job.size, view.size, "xy", strict=True) if axis not in job.tile]
        return round(float(np.clip(min(fits), 0.01, 4)), 4)
    zoom = min(1.0, greys.shape[2] / full_size[0])
    small = view.resized((max(2, round(view.size[0] * zoom)), max(2, round(view.size[1] * zoom))))
    pictures = np.array([small.warp(picture, full_size) for picture in greys])
    height, width = measure(Clip(pictures[..., None].repeat(3, axis=-1), Fraction(1), "srgb")).feature
    feature = np.sqrt(height * width) / zoom
    side = np.sqrt(np.prod(job.size or (TILE_SIDE, TILE_SIDE)))
    own_side = np.sqrt(small.warp_mask(region, full_size).sum() + 1) / zoom
    scale = np.clip(side / (_FEATURES * feature), *(np.sqrt(share) * side / own_side for share in _MATERIAL))
    scale = max(scale, 4 * SMALLEST_SIDE / min(view.size))
    return 1.0 if scale > _NEARLY_WHOLE else max(0.01, round(float(scale), 2))


def _is_uneven(stretch: Stretch, texture: Segment) -> bool:
    """Return whether the light differs from place to place, or from time to time, enough to show in a tile."""
    region = texture.region
    # The colours of a persistent pattern are those of things, such as flowers, and not of the light.
    persists = (is_sky := stretch.is_soft(region)) or stretch.is_persistent(region)
    colour = stretch.means[..., :3] @ LUMA if persists else np.ascontiguousarray(stretch.means[..., :3])
    shading = (
        blurred(colour, (_PERSISTENT_BREADTH if persists else _SHADING_BREADTH) * np.sqrt(region.sum()), region)[region]
        .var(axis=0)
        .mean()
    )
    # A sky brightens as clouds gather, which is no change of exposure.
    drift = 0 if is_sky else (stretch.cells[..., :3][:, region].mean(axis=1) @ LUMA).var()
    contrast = stretch.variance[region].mean() + colour[region].var(axis=0).mean()
    return bool(shading + drift > (_PERSISTENT_SHADING if persists else _SHADING) ** 2 * contrast)
