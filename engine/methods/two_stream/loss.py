"""The dynamic texture loss (equation 3.3) at one size."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

import torch
from torch import Tensor

from ...pixels import LUMA, Array
from ...pixels.clip import Tiling
from ...runtime.parallel import each
from ...runtime.progress import Progress
from .appearance import AppearanceStream
from .colours import ColourCurve, LocalColours, Parametrisation
from .dynamics import LEVELS, DynamicsStream
from .pictures import UNTILED, levels_within, pyramid
from .problem import Problem
from .statistics import Gram, Histograms, Moments, SpeedStatistic, steps_in_space

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
DynamicsLayer = Literal["concatenation", "flow", "none"]

# The weights of the terms, where appearance, the paper's alpha, has 1. This is its beta, on the motion's Gram matrix.
_DYNAMICS = 2.0
# On the histograms of colours and of steps from pixel to pixel. With less, flames stay soft.
_GRAIN = 8.0
# On how much changes from frame to frame, which the dynamics stream divides out.
_SPEED = 2.0
# Each of the two tints counts this much beside grey in that. Without them, colours flicker.
_TINT_SHARE = 0.5
# On the distance from the broad shapes of a still, or of the footage's layout.
_GUIDE = 2.0
# Levels of a pyramid with sides shorter than these are mostly padding to each stream.
_SMALLEST_LOOK, _SMALLEST_MOTION = 32, 16
# The look is matched at up to this many levels of a pyramid, so that early layers see broad shapes too.
_MOST_SCALES = 4
# Motion energies are computed at every fourth pixel: they are pooled over five, so those between add little.
_STRIDE = 4
# A guide is kept at the level of its pyramid that has this many pixels, or more, on its shorter side.
_STILL_SIDE, _LAYOUT_SIDE = 24, 6
# Pixels that the networks may be working on at once: each takes about a kilobyte.
_PIXELS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Streams:
    """The two networks on their device. Other values of the last three fields are for ablations."""

    appearance: AppearanceStream
    dynamics: DynamicsStream
    device: torch.device
    layer: DynamicsLayer = "concatenation"
    matches_speed: bool = True
    matches_look: bool = True

    def map(self, function: Callable[[Item], Outcome], items: list[Item], pixels: int) -> Iterator[Outcome]:
        """Like `map`, for items of this many pixels. A processor's threads take one each, as memory allows."""
        if self.device.type != "cpu":
            yield from map(function, items)
            return
        count = max(1, _PIXELS_AT_ONCE // pixels)
        for start in range(0, len(items), count):
            yield from each(function, items[start : start + count])


def at_level(pictures: Array, level: int, device: torch.device) -> Tensor:
    """Return (time, height, width, channel) pictures as torch has them, 2**level times smaller."""
    frames = torch.from_numpy(pictures).permute(0, 3, 1, 2).split(1)
    return torch.cat([pyramid(frame.to(device).contiguous(), level + 1, UNTILED)[-1] for frame in frames])


class Loss:
    """The target's statistics at one level of a pyramid. Targets never wrap: they would teach their own seam."""

    def __init__(self, problem: Problem, streams: Streams, level: int, progress: Progress) -> None:
        self._streams, device = streams, streams.device
        self.tiling, self._free_axes = problem.wrap[1:], tuple(axis + 2 for axis in problem.free_axes)
        self.size = tuple(-(-side >> level) for side in problem.shape[1:])
        self.guide = None if problem.guide is None else at_level(problem.guide[None], level, device)
        self.region = None if problem.region is None else at_level(problem.region[None, ..., None], level, device)
        look = at_level(problem.look, level, device)
        self.lowest, self.highest = look.amin((0, 2, 3), keepdim=True), look.amax((0, 2, 3), keepdim=True)
        self.colours = ColourCurve(look, self.region)
        self._changes = LocalColours(look) if problem.is_still else self.colours
        self._scales = min(_MOST_SCALES, levels_within(min(*self.size, *look.shape[2:]), _SMALLEST_LOOK))
        grains = self._grain_layers(pyramid(look, self._scales, UNTILED), UNTILED)
        self._grains = [Histograms(layer, self.region) for layer in grains]
        self._looks = self._grams(
            lambda frame, tiling: self._look_layers(pyramid(frame, self._scales, tiling), tiling),
            look,
            self.region,
            progress,
        )
        self._guide_levels = levels_within(min(self.size), _STILL_SIDE if problem.is_still else _LAYOUT_SIDE)
        self._motions = []
        if problem.motion is not None and streams.layer != "none":
            motion = at_level(problem.motion, level, device)
            self._levels = min(LEVELS, levels_within(min(*self.size, *motion.shape[2:]), _SMALLEST_MOTION))
            self._motions = self._grams(self._motion_layers, motion, None, progress)
            # What is broad enough for the guide to hold cannot also match its speed.
            held = self._guide_levels - 1 if problem.is_still else self._levels
            self._speed = SpeedStatistic(motion, max(1, min(held, self._levels)))

    def parametrise(self, start: Tensor) -> Parametrisation:
        """Return the way in which frames may change: in the target's colours, and within the region."""
        changed = self._changes.parametrise(start)
        return lambda change: changed(change if self.region is None else change * self.region)

    def of_frames(self, frames: Tensor) -> Tensor:
        """Return the appearance loss (equation 3.1), and this method's own terms, summed over the frames."""
        if not self._streams.matches_look:
            return frames.new_zeros(())
        scales = pyramid(frames, self._scales, self.tiling)
        appearance = self._mean_distance(self._looks, self._look_layers(scales, self.tiling))
        grain = self._mean_distance(self._grains, self._grain_layers(scales, self.tiling))
        return appearance + _GRAIN * grain + _GUIDE * self._from_guide(frames)

    def of_steps(self, frames: Tensor) -> Tensor:
        """Return the dynamics loss (equation 3.2), summed over the steps from each frame to the next."""
        if not self._motions or len(frames) < 2:
            return frames.new_zeros(())
        grey = (frames[:, :3] * frames.new_tensor(LUMA)[:, None, None]).sum(dim=1)
        pairs = torch.stack([grey[:-1], grey[1:]], dim=1)
        (layer,) = self._motion_layers(pairs, self.tiling)
        speed = self._from_speed(frames, pairs) if self._streams.matches_speed else 0
        return _DYNAMICS * self._motions[0].distance(layer, self.region) + _SPEED * speed

    def _from_speed(self, frames: Tensor, pairs: Tensor) -> Tensor:
        """Return how far grey is from the target's speed, and how far the tints, which no stream sees, exceed it."""
        tints = self.colours.whitened(frames)[:, 1:3]
        tint_pairs = torch.stack([tints[:-1], tints[1:]], dim=2).flatten(0, 1)
        of_grey, of_tints = (self._speed.excess(each, self.tiling, self.region) for each in (pairs, tint_pairs))
        return of_grey.square().mean(dim=1).sum() + _TINT_SHARE * of_tints.relu().square().mean(dim=1).sum()

    def _mean_distance(self, statistics: Sequence[Gram | Histograms], layers: Iterable[Tensor]) -> Tensor:
        pairs = zip(statistics, layers, strict=True)
        return torch.stack([statistic.distance(layer, self.region) for statistic, layer in pairs]).mean()

    def _look_layers(self, scales: list[Tensor], tiling: Tiling) -> Iterator[Tensor]:
        for scale in scales:
            yield from self._streams.appearance.layers(scale[:, :3], tiling)

    def _grain_layers(self, scales: list[Tensor], tiling: Tiling) -> Iterator[Tensor]:
        """Yield the colours, then at each scale the steps in tone from pixel to pixel."""
        yield self.colours.whitened(scales[:2][-1])
        for scale in scales:
            yield steps_in_space(self.colours.whitened(scale)[:, :1], tiling)

    def _motion_layers(self, pairs: Tensor, tiling: Tiling) -> Iterator[Tensor]:
        if self._streams.layer == "flow":
            yield self._streams.dynamics.flow(pairs, tiling, _STRIDE)
        else:
            yield self._streams.dynamics.concatenation(pairs, tiling, _STRIDE, self._levels)

    def _grams(
        self,
        layers: Callable[[Tensor, Tiling], Iterable[Tensor]],
        target: Tensor,
        region: Tensor | None,
        progress: Progress,
    ) -> list[Gram]:
        def moments(frame: Tensor) -> list[Moments]:
            return [Moments(layer, region) for layer in layers(frame, UNTILED)]

        frames = self._streams.map(moments, list(target.split(1)), target[0, 0].numel())
        return [Gram(layer) for layer in zip(*progress.track(frames, len(target)), strict=True)]

    def _from_guide(self, frames: Tensor) -> Tensor:
        if self.guide is None:
            return frames.new_zeros(())
        difference = self.colours.whitened(frames) - self.colours.whitened(self.guide)
        difference = pyramid(difference, self._guide_levels, self.tiling)[-1]
        difference = difference.mean(self._free_axes, keepdim=True) if self._free_axes else difference
        share = 1 if self.region is None else self.region.mean()
        return difference.square().mean(dim=(1, 2, 3)).sum() / share
