"""Rate control: search for the quantisation step that gives the PSNR or the file size that was asked for."""

import math
import zlib
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

from ...pixels import Array
from ...pixels.clip import Clip, Footage
from ...runtime.parallel import each
from ...runtime.progress import Progress
from .colour import WHITE, values_of

Made = TypeVar("Made")

# For each --quality: the PSNR to reach at least, and the most error as a share of the change from frame to frame.
_QUALITIES = {"draft": (34, 0.12), "normal": (40, 0.03), "best": (46, 0.008)}
# A small subject on a still ground meets those with coarse steps, which would show as grain around it.
USUAL_STEPS = {"draft": 24.0, "normal": 10.0, "best": 5.0}
# Footage that hardly moves gets up to this many dB more, beyond which only its noise would be kept.
_MOST_EXTRA = 8
FINEST_STEP, COARSEST_STEP = 0.02, 20_000.0
# A search ends once it is within this share under its target: 0.13 dB, or 3% of the size.
_CLOSE = 0.03
_MOST_TRIES = 10
# What the file adds: its header, and for each array two zip entries, a .npy header and a line of the header.
_FILE_BYTES, _BYTES_AN_ARRAY = 800, 190
_PACKED_AT_ONCE = 1 << 22


def error_at(psnr: float) -> float:
    """Return the mean squared error of values that this PSNR stands for."""
    return WHITE**2 / 10 ** (psnr / 10)


def psnr_at(error: float) -> float:
    return 10 * math.log10(WHITE**2 / max(error, 1e-5))


def sample_times(clip: Clip) -> list[int]:
    return sorted({int(time) for time in np.linspace(0, clip.shape[0] - 2, 8)})


def usual_error(clip: Clip, quality: str) -> float:
    """Return the error to allow when none is asked for. Faint or slow motion needs less, or it would be lost."""
    psnr, share = _QUALITIES[quality]
    changes = each(lambda time: _distance(clip.frame(time), clip.frame(time + 1), clip), sample_times(clip))
    return float(np.clip(share * np.mean(list(changes)), error_at(psnr + _MOST_EXTRA), error_at(psnr)))


def measured_error(remembered: Footage, clip: Clip, progress: Progress) -> float:
    """Return the mean squared error of every frame, as it would be written."""
    errors = each(lambda time: _distance(remembered.frame(time), clip.frame(time), clip), range(clip.shape[0]))
    return float(np.mean(list(progress.track(errors, clip.shape[0]))))


def file_size(model: object, progress: Progress) -> int:
    """Return a close upper bound on the bytes that a stored value takes."""
    arrays = [array.reshape(-1).view(np.uint8) for array in _arrays(model)]
    pieces = [data[at : at + _PACKED_AT_ONCE] for data in arrays for at in range(0, len(data), _PACKED_AT_ONCE)]
    packed = progress.track(each(lambda piece: zlib.compress(piece.data), pieces), len(pieces))
    return _FILE_BYTES + _BYTES_AN_ARRAY * len(arrays) + sum(map(len, packed))


def search(
    attempt: Callable[[float, Progress], tuple[Made, float]], step: float, power: float, progress: Progress
) -> tuple[Made, float]:
    """Return the attempt whose ratio to its target is nearest under 1, or else the lowest, and that ratio.

    attempt: makes something at a step. power: the ratio goes about as the step does to this power.
    """
    best: tuple[Made, float] | None = None
    tried: list[tuple[float, float]] = []
    for index in range(_MOST_TRIES):
        made, ratio = attempt(step, progress.part(1 - 0.6**index, 1 - 0.6 ** (index + 1)))
        if best is None or (ratio > 1, abs(ratio - 1)) < (best[1] > 1, abs(best[1] - 1)):
            best = made, ratio
        tried.append((math.log(step), math.log(max(ratio, 1e-9) / (1 - _CLOSE / 2))))
        last, step = step, min(max(math.exp(_next_guess(tried, power)), FINEST_STEP), COARSEST_STEP)
        if 1 - _CLOSE <= ratio <= 1 or step == last:
            break
    assert best is not None
    return best


def _next_guess(tried: list[tuple[float, float]], power: float) -> float:
    """Return where a curve through these points may cross 0: between the nearest on each side, once there are both."""
    over, under = ([point for point in tried if (point[1] > 0) == side] for side in (True, False))
    if not (over and under):
        place, miss = tried[-1]
        # Each try steps further than the last, for curves that flatten.
        return place - min(max(1.6 ** (len(tried) - 1) * miss / power, -5), 5)
    (one, above), (other, below) = over[-1], under[-1]
    return one + (other - one) * min(max(above / (above - below), 0.1), 0.9)


def _distance(first: Array, second: Array, clip: Clip) -> float:
    return float(np.square(values_of(first, clip.colorspace) - values_of(second, clip.colorspace)).mean())


def _arrays(value: Any) -> Iterator[Array]:
    if isinstance(value, np.ndarray):
        yield value
    elif is_dataclass(value):
        yield from _arrays(tuple(getattr(value, field.name) for field in fields(value)))
    elif isinstance(value, tuple):
        for part in value:
            yield from _arrays(part)
