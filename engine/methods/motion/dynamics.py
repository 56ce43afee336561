"""What the layered form learns about motion: the paper's table, around a mean that differs from place to place."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...analysis.flow import warp
from ...analysis.smooth import smooth
from ...analysis.thumbnails import appearance, fitted, resized
from ...pixels import Array, grey
from ...pixels.clip import Clip
from ...runtime.parallel import each
from ...runtime.progress import Progress
from ...store import is_array, require, stored
from .cooccurrence import CooccurrenceMatrix
from .estimate import symbols_of, track, vocabulary
from .random_field import LONGEST_CORRELATION, correlation_length

# (the longer side of the pictures on which motion is measured, runs of frames measured, most key frames).
_EFFORT = {"draft": (192, 6, 12), "normal": (320, 12, 24), "best": (480, 24, 48)}
_RUN = 4
# A motion frame has a vector for each cell of this many measured pixels. The estimator's window is this many cells.
_CELL, _WINDOW_CELLS = 4, 2
# A symbol is a departure from a cell's mean motion of up to this many of its standard deviations.
_DEVIATIONS = 2
# Frames from one key to the next. Under 3 no motion is seen between them; over 24 a layer is stretched too far.
SHORTEST_INTERVAL, LONGEST_INTERVAL = 3, 24
_FEWEST_KEYS = 3
# Cells with under this share of the most active ones' change are static, and say nothing about motion.
_ACTIVE = 0.1
# Layers are compared on pictures of this side, where only the large shapes are left.
_LIKENESS_SIDE = 48
# In pixels a frame: more than any frame is wide, so only a damaged file has it.
_FASTEST = 1e5


@stored("motion.dynamics")
@dataclass(frozen=True)
class Dynamics:
    """A cell's motion is `drift + spread * vector`, in pixels, for the vector that its symbol stands for.

    drift, spread: float32 (rows, columns, 2), the mean and the standard deviation of each cell's motion.
    seeds: uint8 (key, rows, columns), the paper's M_0 for each key frame.
    hop: the frames from one key to the next.
    distances: float32 (key, key), how unlike two key frames look.
    correlation: the length in cells over which draws from the table are alike, or 0 for independent draws.
    """

    table: CooccurrenceMatrix
    drift: Array
    spread: Array
    seeds: Array
    hop: int
    distances: Array
    correlation: float = 0.0

    def check(self) -> None:
        require(is_array(self.seeds, np.uint8, None, None, None), 1 <= self.hop <= LONGEST_INTERVAL)
        require(0 <= self.correlation <= LONGEST_CORRELATION)
        self.table.check(self.seeds)
        keys, *cells = self.seeds.shape
        require(is_array(self.distances, np.float32, keys, keys), (self.distances >= 0).all())
        for field in (self.drift, self.spread):
            require(is_array(field, np.float32, *cells, 2), (np.abs(field) < _FASTEST).all())


@dataclass(frozen=True)
class MotionAnalysis:
    """What is measured of a clip's motion.

    flowing: dynamics in which static cells have their neighbours' motion, for a picture with another layout.
    pace: float32 (rows, columns), 1 where the footage moves and near 0 where it stands still.
    times: of the key frames in the footage.
    """

    flowing: Dynamics
    pace: Array
    times: tuple[int, ...]

    @property
    def dynamics(self) -> Dynamics:
        """Those of the footage itself."""
        pace = self.pace[..., None]
        return replace(self.flowing, drift=self.flowing.drift * pace, spread=self.flowing.spread * pace)


@dataclass(frozen=True)
class _Step:
    """One frame's motion in cells, its confidence (each cell's mean absolute change), and the warping MSE."""

    motion: Array
    evidence: Array
    unexplained: float


def analyse_motion(clip: Clip, quality: str, progress: Progress, region: Array | None = None) -> MotionAnalysis:
    """Measure a clip's motion, choose its key frames and tabulate it. Only `region` counts, if there is one."""
    side, run_count, most_keys = _EFFORT[quality]
    length = clip.shape[0]
    changes = _changes(clip, side, region, progress.part(0, 0.2))
    pixels = np.divide(clip.shape[:0:-1], changes.shape[:0:-1]).astype(np.float32)

    def measure(times: list[int], part: Progress) -> list[_Step]:
        return list(part.track(each(lambda time: _step(changes, max(time, 1), pixels), times), len(times)))

    starts = np.unique(np.linspace(1, length - _RUN, run_count).astype(int))
    steps = measure([int(start) + index for start in starts for index in range(_RUN)], progress.part(0.2, 0.7))
    interval = _key_interval(float(np.mean([np.square(change).mean() for change in changes])), steps, length)
    count = min(most_keys, (length - 1) // interval + 1)
    times = [(length - 1 - (count - 1) * interval) // 2 + key * interval for key in range(count)]

    usual = np.sqrt(np.mean([np.square(step.evidence) for step in steps], axis=0))
    pace = np.square(np.minimum((usual + 1e-6) / (_ACTIVE * np.quantile(usual, 0.99) + 1e-6), 1), dtype=np.float32)
    drift, spread = _moments(steps, pace >= 1)

    def symbols(step: _Step) -> Array:
        # Where a frame shows nothing to follow, such as between flames, its motion is taken to be the usual one.
        confidence = step.evidence / (step.evidence + _ACTIVE * usual + 1e-6)
        return symbols_of((step.motion - drift) * confidence[..., None] / np.maximum(spread, 1e-3), _DEVIATIONS)

    runs = [map(symbols, steps[start : start + _RUN]) for start in range(0, len(steps), _RUN)]
    table = CooccurrenceMatrix.count(_DEVIATIONS, (pair for run in runs for pair in pairwise(run)), pace >= 1)
    seeds = np.stack([symbols(step) for step in measure(times, progress.part(0.7, 1))])
    correlation = correlation_length(vocabulary(_DEVIATIONS)[seeds] * pace[..., None], _WINDOW_CELLS)
    dynamics = Dynamics(table, drift, spread, seeds, interval, _distances(changes[times]), correlation)
    return MotionAnalysis(dynamics, pace, tuple(times))


def _changes(clip: Clip, side: int, region: Array | None, progress: Progress) -> Array:
    """Return small grey frames less their mean, so that the trees behind a spray do not outvote its drops."""
    small = each(lambda time: grey(fitted(appearance(clip, time), side)), range(clip.shape[0]))
    changes = np.stack(list(progress.track(small, clip.shape[0]))).astype(np.float32)
    changes -= changes.mean(axis=0)
    if region is not None:
        changes *= resized(region, changes.shape[1:])
    return changes


def _step(changes: Array, time: int, pixels: Array) -> _Step:
    current, previous = changes[time], changes[time - 1]
    motion = track(current, previous)
    cells = tuple(max(2, round(side / _CELL)) for side in current.shape)
    evidence = resized(np.abs(current - previous), cells)
    unexplained = np.square(current - warp(previous, smooth(motion, _CELL), sharp=True)).mean()
    return _Step(resized(motion, cells) * pixels, smooth(evidence, 1), float(unexplained))


def _key_interval(variance: float, steps: list[_Step], length: int) -> int:
    """Return how long a fade between layers must take to add as much change as motion leaves unexplained.

    A variance-preserving fade over n frames has the weights cos and sin of pi t / 2n. Between uncorrelated pictures
    its mean square step is therefore variance * (pi / 2n)^2.
    """
    unexplained = np.mean([step.unexplained for step in steps])
    interval = np.pi / 2 * np.sqrt(variance / (unexplained + 1e-9))
    return max(SHORTEST_INTERVAL, min(round(interval), LONGEST_INTERVAL, (length - 1) // (_FEWEST_KEYS - 1)))


def _moments(steps: list[_Step], active: Array) -> tuple[Array, Array]:
    """Return the mean and the standard deviation of each active cell's motion. The rest get their neighbours'."""
    motion = np.stack([step.motion for step in steps])
    evidence = np.stack([step.evidence for step in steps])[..., None]
    weights = evidence * active[..., None] + np.float32(1e-12)
    total = weights.sum(axis=0)[..., 0]
    drift = _filled((motion * weights).sum(axis=0), total)
    variance = _filled((np.square(motion - drift) * weights).sum(axis=0), total)
    return drift, np.sqrt(np.maximum(variance, 0))


def _filled(sums: Array, weights: Array) -> Array:
    """Return `sums / weights`, smoothed. Where the weights are slight, it comes from further and further away."""
    both = np.dstack([sums, weights]).astype(np.float64)
    mixed = sum(smooth(both, 3**level) * 0.03**level for level in range(3)) + both.mean(axis=(0, 1)) * 1e-5
    return (mixed[..., :2] / mixed[..., 2:]).astype(np.float32)


def _distances(keys: Array) -> Array:
    small = np.stack([fitted(key, _LIKENESS_SIDE) for key in keys])
    return np.stack([np.sqrt(np.square(small - key).mean(axis=(1, 2))) for key in small])
