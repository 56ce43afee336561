"""Rebuild the scene (section 4.3): structures and samples go back in place, and textures grow round them.

What is copied from a sample is its detail, which is what the guide leaves out. So a sample serves in any light.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from bridge.jobs import PlayJob

from ....analysis.smooth import smooth
from ....patches.features import halve, level_extent
from ....patches.nnf import NNF
from ....patches.vote import pieces_of, vote
from ....pixels import Array
from ....pixels.clip import Animation, Clip
from ....runtime.parallel import each, for_each
from ....runtime.progress import Progress
from ....store import require, stored
from .atlas import Atlas
from .causal import synthesise_causally
from .guide import bands_of, enlarged, from_perceptual, perceptual, reduced, roughness_of
from .samples import SampledFootage, checked
from .synthesis import Conditioning, stages_from, synthesise

# The guide holds the arrangement, so patches need only be large beside its pixels.
_GUIDE_PIXELS_A_PATCH = 6
# They last this many frames, and longer while the guide changes over half of them by less than this times its detail.
_SHORTEST_PATCH, _LONGEST_PATCH, _STEADY = 8, 64, 1.2
# In features, 8-bit codes for a unit of detail and of the guide, and for a code of roughness.
_DETAIL_WEIGHT, _GUIDE_WEIGHT, _ROUGHNESS_WEIGHT = 255, 160, 1.5
# Detail is held as uint16: this value is none, and this many steps are a unit.
_NO_DETAIL, _DETAIL_STEPS = 1 << 15, 1 << 13
# The most that blended detail is amplified to reach the guide's roughness. More would only raise noise.
_LARGEST_GAIN = 2.0
# A step at the edge of stored pixels is spread into the texture by boxes of these sizes.
_EDGE_BOXES = ((11, 11), (5, 5), (3, 3))


@stored("optimize.scene")
@dataclass(frozen=True)
class Scene:
    """Where in the samples the textures of a scene come from."""

    plan: NNF

    def animation_of(self, model: object) -> Animation:
        known = checked(model)
        details = _detail_atlas(known, Progress()).clip
        require(self.plan.grid.shape == known.shape)
        self.plan.check(details.shape)

        def render(time: int) -> Array:
            blend = vote(details.frames, pieces_of(self.plan, time, 0, details.shape), known.shape[1:])
            return _frame(known, (blend - _NO_DETAIL) / np.float32(_DETAIL_STEPS), time)

        return Animation(known.shape, (False, False, False), render)

    def clip(self, model: object, progress: Progress) -> Clip:
        """Return every frame in memory. Solving and then rendering both need them, so they are kept."""
        known = checked(model)
        if not self._kept or self._kept[0][0] is not known:
            animation = self.animation_of(known)
            frames = np.empty((*known.shape, known.channels), known.dtype)
            for time, frame in enumerate(progress.track(each(animation.render, range(len(frames))), len(frames))):
                frames[time] = frame
            self._kept[:] = [(known, Clip(frames, known.fps, known.colorspace))]
        return self._kept[0][1]

    @cached_property
    def _kept(self) -> list[tuple[object, Clip]]:
        return []


def rebuild(model: SampledFootage, job: PlayJob, progress: Progress) -> Scene:
    atlas = _detail_atlas(model, progress.part(0, 0.1))
    rng, wrap = np.random.default_rng(job.seed), (False, False, False)
    side = min(atlas.reach, _GUIDE_PIXELS_A_PATCH * -(-model.shape[2] // model.guide.shape[2]))
    stages = stages_from(side, _patch_length(model), model.shape, job.quality)
    condition = _boundary_conditions(model, {stage.level for stage in stages}, progress.part(0.1, 0.2))
    progress = progress.part(0.2, 1)
    if job.causal and model.shape[0] > 1:
        return Scene(
            synthesise_causally(atlas, model.shape, wrap, side, job.quality, condition, rng, progress, guided=True)
        )
    return Scene(synthesise(atlas, model.shape, wrap, stages, condition, rng, progress))


def _patch_length(model: SampledFootage) -> int:
    """Return how many frames a patch should last: slow textures boil with short ones, and fast ones outrun long."""
    frames, longest = (min(bound, model.shape[0]) for bound in (_SHORTEST_PATCH, _LONGEST_PATCH))
    pictures = np.stack([perceptual(thumbnail, model.colorspace) for thumbnail in model.guide[:longest]])
    detail = np.mean([np.abs(picture - smooth(picture, 2)).mean() for picture in pictures[::_SHORTEST_PATCH]])
    while frames < longest and np.abs(pictures[frames:] - pictures[:-frames]).mean() < _STEADY * detail:
        frames = min(2 * frames, longest)
    return frames


def _layers(model: SampledFootage, time: int) -> tuple[Array, Array, Array]:
    """Return a frame's enlarged guide and its detail, both perceptual, and the uint8 mask of the stored detail."""
    base = enlarged(perceptual(model.guide[time], model.colorspace), model.shape[1:])
    pixels = np.zeros(base.shape, model.dtype)
    is_stored = model.paste(time, pixels).view(np.uint8)
    return base, cv2.subtract(perceptual(pixels, model.colorspace), base, np.zeros_like(base), is_stored), is_stored


def _features(model: SampledFootage, time: int, base: Array, detail: Array) -> Array:
    """Return what patches are matched on here: detail, a little of the guide's colour, and its roughness."""
    mixed = cv2.addWeighted(detail, _DETAIL_WEIGHT, base, _GUIDE_WEIGHT, 128 - _GUIDE_WEIGHT / 2)
    colour = mixed if model.channels == 3 else mixed[..., :3] + (128 + _GUIDE_WEIGHT / 2 - mixed[..., 3:]) / 2
    roughness = enlarged(cv2.convertScaleAbs(model.roughness[time, ..., 0], alpha=_ROUGHNESS_WEIGHT), base.shape)
    return cv2.merge([cv2.convertScaleAbs(np.maximum(colour, 0)), roughness])


def _detail_atlas(model: SampledFootage, progress: Progress) -> Atlas:
    details = [np.empty(boxes.pixels.shape, np.uint16) for boxes in model.samples]
    features = [np.empty((*boxes.pixels.shape[:4], 4), np.uint8) for boxes in model.samples]

    def cut(time: int) -> None:
        base, detail, _ = _layers(model, time)
        matched = _features(model, time, base, detail)
        for scale, boxes in enumerate(model.samples):
            for index, place in boxes.sections(time):
                details[scale][index] = np.clip(detail[place] * _DETAIL_STEPS + _NO_DETAIL, 0, 65535)
                features[scale][index] = matched[place]

    progress.wait_for(each(cut, range(model.shape[0])), model.shape[0])
    flat_details, flat_features = ([sample for scale in part for sample in scale] for part in (details, features))
    return Atlas(flat_details, model.colorspace, flat_features)


def _boundary_conditions(model: SampledFootage, levels: set[int], progress: Progress) -> Conditioning:
    """Return the boundary conditions: stored pixels are as they were, and the rest averages to the guide."""
    coarsest = [level_extent(extent, max(levels)) for extent in model.shape[1:]]

    def conditions(time: int) -> dict[int, tuple[Array, Array, Array]]:
        base, detail, is_stored = _layers(model, time)
        features, cover = _features(model, time, base, detail), is_stored * np.uint8(255)
        guide = reduced(features, np.minimum(model.guide.shape[1:3], coarsest).tolist()).astype(np.float32)
        found = {}
        for level in range(max(levels) + 1):
            if level in levels:
                found[level] = features, cover >> 7, guide
            features, cover = halve(features), halve(cover)
        return found

    known = list(progress.track(each(conditions, range(model.shape[0])), model.shape[0]))

    def condition(estimate: Array, times: range, level: int) -> None:
        def one(index: int) -> None:
            features, is_stored, guide = known[times[index]][level]
            picture = estimate[index]
            lacking = enlarged(guide - reduced(picture, guide.shape), picture.shape)
            estimate[index] = cv2.copyTo(features, is_stored, cv2.add(picture, lacking, dtype=cv2.CV_8U))

        for_each(one, range(len(times)))

    return condition


def _frame(model: SampledFootage, detail: Array, time: int) -> Array:
    """Return the guide with this detail on it, as rough as the footage was, meeting stored pixels without a step."""
    base, known, is_stored = _layers(model, time)
    grain, broad = bands_of(detail)
    detail = _as_rough(grain, model.roughness[time, ..., 0]) + _as_rough(broad, model.roughness[time, ..., 1])
    cover = is_stored.astype(np.float32)
    for box in _EDGE_BOXES:
        step = cv2.subtract(known, detail, np.zeros_like(detail), is_stored)
        # At an edge half of the neighbourhood is stored: the whole step applies there, and less further out.
        detail += cv2.blur(step, box) / np.maximum(cv2.blur(cover, box), np.float32(0.5))[..., None]
    frame = from_perceptual(base + detail, model.colorspace, model.dtype)
    model.paste(time, frame)
    return frame


def _as_rough(band: Array, roughness: Array) -> Array:
    gain = np.square((roughness + np.float32(1)) / (roughness_of(band, roughness.shape) + 1))
    return band * cv2.resize(np.minimum(gain, _LARGEST_GAIN), band.shape[1::-1])[..., None]
