"""Frames of the layered form: short runs of the paper's synthesis, each fading in as the one before wears out.

Renewing advected layers is Neyret's idea (Advected Textures, 2003). A frame needs only the three layers around it, so
the 10,000th costs what the first does, and a loop closes by counting the layers round.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock

import cv2
import numpy as np

from ...analysis.edges import enlarged
from ...analysis.flow import warp
from ...analysis.thumbnails import resized
from ...contrast import contrast_of, restore_contrast
from ...pixels import Array
from ...pixels.clip import Animation, Tiling
from ...runtime.kernels import kernel
from ...runtime.parallel import thread_count
from .advection import Advection
from .appearance import Appearance, activity, inside_of, mirrored_into
from .dynamics import Dynamics
from .schedule import LayerSchedule
from .sources import LayerSources

# Places renew at different moments, or the picture would pulse. The moment changes this often along the shorter side.
_PHASE_CHANGES = 5
# It is up to this share of an interval early or late. More would only show layers at a greater age.
_STAGGER = 0.3
# Layers of a still run up to this share of an interval ahead or behind, or the same picture would recur in each.
_LEAD = 0.35
# A pixel takes in full what arrives from one up to this many times as active, and less from a more active one.
_ACTIVITY_SLACK = 2.0
# Nothing counts as less active than this, out of 1, so that motion dies away towards what stands still.
_LEAST_ACTIVITY = 0.08
# Layers that are live in one frame. Threads work on frames that lie apart, and need more kept.
_LIVE_LAYERS = 3


@dataclass(frozen=True)
class _Layer:
    """moving: its key frame less the backdrop. lead: the frames by which it is ahead of its time."""

    moving: Array
    advection: Advection
    lead: float


def animation_of(
    appearance: Appearance,
    dynamics: Dynamics,
    schedule: LayerSchedule,
    *,
    region: Array | None = None,
    staggered: bool = True,
) -> Animation:
    """Return the frames of a schedule, having checked all three parts. Nothing enters `region` from outside."""
    appearance.check()
    dynamics.check()
    schedule.check(len(dynamics.seeds), appearance.life.shape)
    renderer = _Renderer(
        LayerSources(appearance, dynamics, schedule, region), schedule, region, staggered and schedule.shape[0] > 1
    )
    return Animation(schedule.shape, schedule.wrap, renderer.frame)


class _Renderer:
    def __init__(self, sources: LayerSources, schedule: LayerSchedule, region: Array | None, staggered: bool) -> None:
        self._layer_sources, self._schedule = sources, schedule
        self._size, self._tiling = schedule.shape[1:], schedule.wrap[1:]
        interval = sources.dynamics.hop
        self._interval = min(schedule.shape[0] / len(schedule.order), 2 * interval) if schedule.wrap[0] else interval
        self._phases = _phases(self._size, self._tiling, schedule.seed) * np.float32(_STAGGER * staggered)
        self._sources = np.s_[:, :] if region is None else mirrored_into(inside_of(region))
        self._deviation, self._backdrop = sources.deviation[self._sources], sources.backdrop[self._sources]
        self._activity = activity(self._deviation)
        kept = _LIVE_LAYERS + math.ceil(2 * thread_count() / interval)
        self._cached_layer, self._locks = lru_cache(kept)(self._make_layer), [Lock() for _ in range(kept)]
        self._border = cv2.BORDER_WRAP if any(self._tiling) else cv2.BORDER_REFLECT_101
        self._periodic_deviation = self._periodic(self._deviation)

    def frame(self, time: int) -> Array:
        sources, position = self._layer_sources, time / self._interval
        mix = self._backdrop.copy()
        contrasts = []
        for index in range(round(position) - 1, round(position) + 2):
            weights = np.maximum(1 - np.abs(self._phases + np.float32(position - index)), 0)
            if weights.any():
                picture = self._add(
                    mix, weights, index % len(self._schedule.order), (position - index) * self._interval
                )
                contrast = contrast_of(picture, sources.linear, self._tiling)
                contrasts.append(contrast * resized(weights, contrast.shape)[..., None])
        restored = restore_contrast(np.maximum(mix, 0), np.sum(contrasts, axis=0), sources.linear, self._tiling)
        # What stands still beside what moves must not flicker with its gains.
        _move_towards(mix, restored, self._activity)
        return sources.finished(mix)

    def _add(self, mix: Array, weights: Array, index: int, age: float) -> Array:
        """Add a layer at this age to the mix, and return the picture that it would make alone."""
        with self._locks[index % len(self._locks)]:
            layer = self._cached_layer(index)
        offsets = layer.advection.at(age + layer.lead)
        moved = warp(layer.moving, offsets, sharp=True, border=self._border)
        deviation_there = warp(self._periodic_deviation, offsets, border=self._border)
        shares = np.minimum(_ACTIVITY_SLACK * self._deviation / np.maximum(deviation_there, _LEAST_ACTIVITY), 1)
        _add_layer(mix, moved, self._backdrop, shares, weights)
        return moved

    def _make_layer(self, index: int) -> _Layer:
        sources, key = self._layer_sources, int(self._schedule.order[index])
        rng = np.random.default_rng([self._schedule.seed, index])
        lead = rng.uniform(-_LEAD, _LEAD) * self._interval if sources.is_still else 0.0
        oldest = math.ceil((1 + _STAGGER) * self._interval + abs(lead))
        advection = Advection(sources.dynamics, sources.seed(key), oldest, self._size, self._tiling, rng)
        return _Layer(self._periodic((sources.key(key) - sources.backdrop)[self._sources]), advection, lead)

    def _periodic(self, image: Array) -> Array:
        """Return an image that `warp` can read anywhere. It has one border for both axes, so a mirror may be added."""
        if all(self._tiling) or not any(self._tiling):
            return image
        axis = self._tiling.index(False)
        return np.concatenate([image, image.take(range(image.shape[axis] - 2, 0, -1), axis)], axis)


def _phases(size: tuple[int, ...], tiling: Tiling, seed: int) -> Array:
    """Return smooth noise in which every value from -1 to 1 is about as common."""
    knots = [min(64, round(_PHASE_CHANGES * side / min(size))) for side in size]
    noise = np.random.default_rng(seed).random(knots, np.float32)
    rough = enlarged(noise, (8 * knots[0], 8 * knots[1]), tiling)
    ranks = rough.ravel().argsort(kind="stable").argsort().reshape(rough.shape)
    return enlarged((2 * ranks / (ranks.size - 1) - 1).astype(np.float32), size, tiling)


@kernel
def _add_layer(mix: Array, moved: Array, backdrop: Array, shares: Array, weights: Array) -> None:
    for y in range(mix.shape[0]):
        for x in range(mix.shape[1]):
            for channel in range(mix.shape[2]):
                added = moved[y, x, channel] * shares[y, x]
                mix[y, x, channel] += added * weights[y, x]
                moved[y, x, channel] = backdrop[y, x, channel] + added


@kernel
def _move_towards(picture: Array, target: Array, shares: Array) -> None:
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            for channel in range(picture.shape[2]):
                picture[y, x, channel] += shares[y, x] * (target[y, x, channel] - picture[y, x, channel])
