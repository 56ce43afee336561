"""When each piece plays which frames, and passes from one stretch of the footage (a take) to the next."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from bridge.jobs import SolvingJob

from ....analysis.flow import flow
from ....analysis.scales import STATIC_AUTOCORRELATION, Scales
from ....analysis.thumbnails import small_grey
from ....pixels import Array
from ....pixels.clip import Clip
from ....runtime.parallel import each
from ....runtime.progress import Progress
from ..looping import JOIN_SIDE, Loop, close_loop

# A fade lasts this many spans (see Scales), so that it changes the picture no faster than the footage does.
_FADE_SPANS, _SHORTEST_FADE, _LONGEST_FADE = 4, 12, 32
# Timetables are drawn this many times, and compared at as many moments with as many pieces, to be out of step.
_DRAWS = 16


@dataclass(frozen=True)
class Timing:
    """period, fade, sweep, loop: as in `Collage`. takes: in each period. spare: the last frame one may start at."""

    period: int
    takes: int
    fade: int
    sweep: tuple[int, int]
    spare: int
    loop: Loop | None = None

    @property
    def overlap(self) -> int:
        return self.fade + abs(self.sweep[0]) + abs(self.sweep[1])

    def for_smaller(self, shares: Array) -> "Timing":
        """Return the timing of pieces that have these shares of the height and width."""
        down, across = np.multiply(self.sweep, np.minimum(shares, 1)).astype(int).tolist()
        return replace(self, sweep=(down, across))

    def _moments(self, table: Array) -> Array:
        """Return int (..., moment): the frames that (..., take, 3) timetables show at even steps of the period."""
        ages = (np.arange(_DRAWS)[:, None] * self.period // _DRAWS - table[..., None, :, 0]) % self.period
        return ((table[..., None, :, 2] + ages) * (ages < table[..., None, :, 1])).sum(axis=-1)

    def timetables(self, count: int, seed: int) -> list[Array]:
        """Return int (take, 3) for each of `count` pieces: its start, its frames, and its first frame of the footage.

        Pieces fade at different times, and show different moments at any one time. A larger count only adds to
        the list.
        """
        rng = np.random.default_rng(seed)
        bounds = np.arange(self.takes + 1) * self.period // self.takes
        phase, shown = rng.random(), np.zeros((0, _DRAWS))
        tables: list[Array] = []
        for index in range(count):
            # Steps of the golden ratio spread any number of pieces evenly.
            start = int((index * 0.618 + phase) % 1 * bounds[1]) if self.fade else 0
            firsts = rng.integers(self.spare + 1, size=(_DRAWS, self.takes))
            drawn = np.dstack(np.broadcast_arrays((start + bounds[:-1]) % self.period, np.diff(bounds), firsts))
            moments = self._moments(drawn)
            best = (1 / (1 + np.abs(moments[:, None] - shown))).sum(axis=(1, 2)).argmin()
            shown = np.vstack([shown, moments[best]])[-_DRAWS:]
            tables.append(drawn[best])
        return tables


def timing_for(
    clip: Clip,
    scales: Scales,
    length: int,
    loops: bool,
    piece: Array,
    job: SolvingJob,
    progress: Progress,
    most_fades: float = np.inf,
) -> Timing | None:
    """Return the fewest takes that give this many frames, or None if the footage is too short for a take.

    piece: about the (height, width) of one, in pixels. most_fades: the longest that a take may be, in fades.
    """
    source, fade = clip.shape[0], max(_SHORTEST_FADE, round(_FADE_SPANS * scales.span[0]))
    is_lasting = scales.temporal_autocorrelation > STATIC_AUTOCORRELATION or fade > _LONGEST_FADE
    if length == 1 or (length <= source and not loops and (is_lasting or length <= most_fades * fade)):
        return Timing(length, 1, 0, (0, 0), source - length)
    if is_lasting:
        # A flower must not turn into another. So the shot is looped, with a morph, and each piece keeps its place.
        loop = close_loop(clip, length, None, job, progress)
        return Timing(length, 1, 0, (0, 0), (min(length, source) - 1) * loops, loop)
    if source < 2 * _SHORTEST_FADE:
        return None
    fade, period = min(fade, source // 3), length if loops else length + source
    # One short fade is better than two long ones.
    takes = int(np.ceil(period / min(source - (fade + 1) // 2, most_fades * fade)))
    longest = -(-period // takes)
    spare = min(source - longest, period // takes)
    fade = min(fade, spare)
    lags = _slowness(clip) * piece
    down, across = (lags * min(1, (spare - fade) / (np.abs(lags).sum() + 1e-9))).astype(int).tolist()
    return Timing(period, takes, fade, (down, across), source - longest - fade - abs(down) - abs(across))


def _slowness(clip: Clip) -> Array:
    """Return (y, x) in frames a pixel: when a front that drifts with the footage arrives. It is 0 without a drift.

    A fade that travels so stays between the same two flames or snowflakes, and cuts the path of neither.
    """

    def moments(time: int) -> Array:
        first, second = (small_grey(clip.frames[at], clip.colorspace, JOIN_SIDE["draft"]) for at in (time, time + 1))
        velocity = flow(first, second)[..., ::-1] * (clip.shape[2] / first.shape[1])
        weights = np.square(cv2.absdiff(first, second), dtype=np.float32)[..., None]
        return (weights * np.dstack([velocity, np.square(velocity).sum(axis=-1)])).sum(axis=(0, 1))

    sums = np.sum(list(each(moments, range(0, clip.shape[0] - 1, clip.shape[0] // 4))), axis=0)
    return sums[:2] / (sums[2] + 1e-9)
