"""The layered form's schedule: which key frame each layer starts from, and how the footage covers the result."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bridge.jobs import SolvingJob

from ...analysis.scales import measure
from ...patches.nnf import NNF
from ...pixels import Array
from ...pixels.clip import Clip, Shape, Wrap, is_possible
from ...runtime.progress import Progress
from ...store import is_array, require, stored
from ..optimize.statistics import local_statistics
from ..optimize.synthesis import layout_for
from .dynamics import Dynamics

# How often a key is followed by the next in the footage, which is what it really turned into.
_FOLLOWING = 0.8
# The softmax temperature for choosing the next key, in mean distances between keys.
_TEMPERATURE = 0.1
# Orders are drawn until they hold this many layers in all, and the one whose worst fade is mildest is kept.
_LAYERS_TRIED = 400
# Patches that meet well in this many key frames meet well in the rest; those fitted to one chop the others up.
_KEYS_MATCHED = 4


@stored("motion.take")
@dataclass(frozen=True)
class LayerSchedule:
    """order: int32, the key of each layer in turn. layout: how a frame of the footage covers one of the result."""

    shape: Shape
    wrap: Wrap
    order: Array
    seed: int
    layout: NNF | None

    def check(self, keys: int, size: tuple[int, ...]) -> None:
        require(is_possible(self.shape), self.seed >= 0, is_array(self.order, np.int32, None), self.order.size)
        require(self.order.min() >= 0, self.order.max() < keys)
        if self.layout is None:
            require(self.shape[1:] == size)
        else:
            self.layout.check((1, size[0], size[1]))
            require(self.layout.grid.shape == (1, *self.shape[1:]))


def schedule_layers(
    dynamics: Dynamics, shape: Shape, wrap: Wrap, seed: int, layout: NNF | None = None
) -> LayerSchedule:
    """Return the best of several random walks through the keys: the one whose worst transition is mildest."""
    # An open end needs the layers that fade out before the first frame, and in after the last.
    count = max(1, round(shape[0] / dynamics.hop)) if wrap[0] else math.ceil(shape[0] / dynamics.hop) + 3
    rng, costs = np.random.default_rng(seed), _costs(dynamics.distances)
    orders = [_order(costs, count, rng) for _ in range(max(1, _LAYERS_TRIED // count))]
    best = min(orders, key=lambda order: costs[order, np.roll(order, -1)].max())
    return LayerSchedule(shape, wrap, best, seed, layout)


def layout_of(keys: Clip, shape: Shape, wrap: Wrap, job: SolvingJob, progress: Progress) -> NNF | None:
    """Return patches that give a frame the result's size and tiling, if it needs any. They suit every key."""
    if shape[1:] == keys.shape[1:] and not any(wrap[1:]):
        return None
    keys = replace(keys, frames=keys.frames[:: math.ceil(keys.shape[0] / _KEYS_MATCHED)].copy())
    return layout_for(keys, measure(keys), local_statistics(keys), shape, wrap, job, progress)


def _costs(distances: Array) -> Array:
    """Return how badly each key (row) leads into each other (column), in usual distances.

    It leads well into one that looks like its own successor, or whose predecessor looks like it.
    """
    last = len(distances) - 1
    after, before = (np.clip(np.arange(last + 1) + step, 0, last) for step in (1, -1))
    scaled = distances.astype(np.float64) / (distances.mean(dtype=np.float64) + 1e-9)
    costs = (scaled[after] + scaled[:, before]) / 2
    np.fill_diagonal(costs, 2 * costs.max())
    return costs


def _order(costs: Array, count: int, rng: np.random.Generator) -> Array:
    """Return a random walk through the keys that keeps away from those it has just shown."""
    keys = len(costs)
    order = [int(rng.integers(keys))]
    while len(order) < count:
        key, recent = order[-1], order[-max(1, keys // 2) :]
        if key + 1 < keys and key + 1 not in recent and rng.random() < _FOLLOWING:
            order.append(key + 1)
            continue
        scores = rng.gumbel(size=keys) - costs[key] / _TEMPERATURE
        scores[[*recent, min(key + 1, keys - 1)]] -= 1e9
        order.append(int(scores.argmax()))
    return np.array(order, np.int32)
