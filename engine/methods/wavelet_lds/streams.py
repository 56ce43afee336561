"""Streams: runs of the decoded footage that give the guided read-out its detail. A few overlap at any time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...pixels import Array
from ...runtime.progress import Progress
from ...store import is_array, require, stored

# Streams at any moment: one fading in, one near its height and one fading out.
ALIVE = 3
# A stream lasts this many times as long as the footage takes to change completely, within these shares of its length.
_LIFETIME, _SHORTEST, _LONGEST = 10, 0.35, 0.75
# The moments of its life at which a stream is compared with the system's state.
_COMPARED_AT = (0.3, 0.5, 0.7)
# How many of the latest streams a new one keeps away from, and the cost of replaying one, against likeness of about 1.
_REMEMBERED, _REPLAY_COST = 8, 4.0


@stored("wavelet-lds.streams")
@dataclass(frozen=True)
class Streams:
    """Streams are born at even intervals through the period. firsts: int32 (window, stream), their first frames."""

    firsts: Array

    def check(self, windows: int, period: int, length: int) -> None:
        require(is_array(self.firsts, np.int32, windows, None), self.firsts.size)
        life = _life(period, self.firsts.shape[1])
        require(self.firsts.shape[1] <= period, self.firsts.min() >= 0, self.firsts.max() <= length - life)

    def alive(self, window: int, time: int, period: int) -> list[tuple[int, int, float]]:
        """Return each stream's number, its frame of the footage, and its presence, which rises to 1 and falls back."""
        count = self.firsts.shape[1]
        latest, streams = time * count // period, []
        for stream in range(latest - ALIVE + 1, latest + 1):
            frame = int(self.firsts[window, stream % count]) + time - int(_birth(stream, period, count))
            streams.append((stream, frame, math.sin(math.pi * (time * count - stream * period) / (ALIVE * period))))
        return streams


def choose_streams(
    likeness: Callable[[int, int], Array],
    shape: tuple[int, int, int],
    span: float,
    rng: np.random.Generator,
    progress: Progress,
) -> Streams:
    """Return the stretches that are most like what the system does, and unlike each other.

    likeness: of each frame of the footage to the system's picture in a window at a time.
    shape: the number of windows, the period, and the footage's length. span: frames in which it changes completely.
    """
    windows, period, length = shape
    wanted = np.clip(_LIFETIME * span, _SHORTEST * length, _LONGEST * length)
    count = math.ceil(period / max(1, wanted / ALIVE))
    life = _life(period, count)
    choices, firsts = np.arange(length - life + 1), np.zeros((windows, count), np.int32)
    births, ages = _birth(np.arange(count), period, count), [int(share * life) for share in _COMPARED_AT]
    for window, stream in progress.track(product(range(windows), range(count)), windows * count):
        score = np.sum([likeness(window, int(births[stream]) + age)[choices + age] for age in ages], axis=0)
        score = score / (np.std(score) + 1e-9) + rng.random(len(choices))
        # The latest streams, and the first, which follow the last.
        others = np.union1d(np.arange(max(0, stream - _REMEMBERED), stream), np.arange(min(stream, ALIVE)))
        since = (births[stream] - births[others] + period // 2) % period - period // 2
        # Two streams that show nearly the same moment at once would give a double image of it.
        cost = _nearness(choices, (firsts[window, others] + since)[np.abs(since) < life], span)
        cost += _nearness(choices, firsts[window, others], span) + _nearness(choices, firsts[:window, stream], span)
        firsts[window, stream] = np.argmax(score - _REPLAY_COST * cost)
    return Streams(firsts)


def _nearness(choices: Array, taken: Array, span: float) -> Array:
    return np.maximum(0, 1 - np.abs(choices[:, None] - taken[-_REMEMBERED - ALIVE :]) / (2 + 2 * span)).sum(axis=1)


def _birth(stream: Array | int, period: int, count: int) -> Array:
    return -(-np.asarray(stream, np.int64) * period // count)


def _life(period: int, count: int) -> int:
    return -(-ALIVE * period // count)
