"""Excerpts: runs of the decoded footage that give the guided read-out its detail. A few overlap at any time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...pixels import Array
from ...runtime.progress import Progress
from ...store import is_array, require, stored

# Excerpts at any moment: one fading in, one near its height and one fading out.
OVERLAPPING = 3
# An excerpt lasts this many times as long as the footage takes to change completely, within these shares of its length.
_DURATION, _SHORTEST, _LONGEST = 10, 0.35, 0.75
# The shares of its duration at which an excerpt is compared with the system's state.
_COMPARED_AT = (0.3, 0.5, 0.7)
# How many of the latest excerpts a new one keeps away from, and the cost of replaying one, against likeness of about 1.
_REMEMBERED, _REPLAY_COST = 8, 4.0


@stored("wavelet-lds.streams")
@dataclass(frozen=True)
class Excerpts:
    """Excerpts start at even intervals through the period. firsts: int32 (window, excerpt), their first frames."""

    firsts: Array

    def check(self, windows: int, period: int, length: int) -> None:
        require(is_array(self.firsts, np.int32, windows, None), self.firsts.size)
        duration = _duration(period, self.firsts.shape[1])
        require(self.firsts.shape[1] <= period, self.firsts.min() >= 0, self.firsts.max() <= length - duration)

    def playing(self, window: int, time: int, period: int) -> list[tuple[int, int, float]]:
        """Return each excerpt's number, its frame of the footage, and its presence, which rises to 1 and falls back."""
        count = self.firsts.shape[1]
        latest, excerpts = time * count // period, []
        for excerpt in range(latest - OVERLAPPING + 1, latest + 1):
            frame = int(self.firsts[window, excerpt % count]) + time - int(_start(excerpt, period, count))
            excerpts.append(
                (excerpt, frame, math.sin(math.pi * (time * count - excerpt * period) / (OVERLAPPING * period)))
            )
        return excerpts


def choose_excerpts(
    likeness: Callable[[int, int], Array],
    shape: tuple[int, int, int],
    span: float,
    rng: np.random.Generator,
    progress: Progress,
) -> Excerpts:
    """Return the stretches that are most like what the system does, and unlike each other.

    likeness: of each frame of the footage to the system's picture in a window at a time.
    shape: the number of windows, the period, and the footage's length. span: frames in which it changes completely.
    """
    windows, period, length = shape
    wanted = np.clip(_DURATION * span, _SHORTEST * length, _LONGEST * length)
    count = math.ceil(period / max(1, wanted / OVERLAPPING))
    duration = _duration(period, count)
    choices, firsts = np.arange(length - duration + 1), np.zeros((windows, count), np.int32)
    starts, ages = _start(np.arange(count), period, count), [int(share * duration) for share in _COMPARED_AT]
    for window, excerpt in progress.track(product(range(windows), range(count)), windows * count):
        score = np.sum([likeness(window, int(starts[excerpt]) + age)[choices + age] for age in ages], axis=0)
        score = score / (np.std(score) + 1e-9) + rng.random(len(choices))
        # The latest excerpts, and the first, which follow the last.
        others = np.union1d(np.arange(max(0, excerpt - _REMEMBERED), excerpt), np.arange(min(excerpt, OVERLAPPING)))
        since = (starts[excerpt] - starts[others] + period // 2) % period - period // 2
        # Two excerpts that show nearly the same moment at once would give a double image of it.
        cost = _nearness(choices, (firsts[window, others] + since)[np.abs(since) < duration], span)
        cost += _nearness(choices, firsts[window, others], span) + _nearness(choices, firsts[:window, excerpt], span)
        firsts[window, excerpt] = np.argmax(score - _REPLAY_COST * cost)
    return Excerpts(firsts)


def _nearness(choices: Array, taken: Array, span: float) -> Array:
    return np.maximum(0, 1 - np.abs(choices[:, None] - taken[-_REMEMBERED - OVERLAPPING :]) / (2 + 2 * span)).sum(
        axis=1
    )


def _start(excerpt: Array | int, period: int, count: int) -> Array:
    return -(-np.asarray(excerpt, np.int64) * period // count)


def _duration(period: int, count: int) -> int:
    return -(-OVERLAPPING * period // count)
