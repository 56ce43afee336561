"""`loop`: a video texture (Schödl et al. 2000). The shot plays forward, and jumps back through hidden transitions."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from bridge.jobs import LoopJob, SolvingJob

from ...analysis.ramp import Ramp
from ...analysis.thumbnails import appearance, changes, fitted, resized, thumbnails
from ...pixels import Array, to_depth
from ...pixels.clip import Animation, Clip
from ...runtime.parallel import each
from ...runtime.progress import Progress
from ...store import require, stored
from .join import Join, solve_join
from .join_rendering import render_join, render_join_pass
from .jumps import Jump, choose_jumps

# The longer side, in pixels, of the pictures on which joins are solved, and of those on which jumps are chosen.
JOIN_SIDE = {"draft": 192, "normal": 320, "best": 640}
_JUMP_SIDE = 80


@stored("optimize.loop")
@dataclass(frozen=True)
class Loop:
    """joins: each distinct one, once. turn: their indices in the order in which one turn of the loop takes them."""

    joins: tuple[Join, ...]
    turn: tuple[int, ...]

    def animation(self, clip: Clip) -> Animation:
        require(self.turn, all(0 <= index < len(self.joins) for index in self.turn))
        for each_join in self.joins:
            each_join.check(clip.shape[0])
        joins = [self.joins[index] for index in self.turn]
        # Each stretch begins where the join before it ends, and ends with its own.
        jumps = [join.jump for join in joins]
        pairs = zip(jumps, (jumps[-1], *jumps[:-1]), strict=True)
        lengths = [jump.leave + jump.frames - before.enter - before.played for jump, before in pairs]
        require(all(length >= jump.frames for length, jump in zip(lengths, jumps, strict=True)))
        ends = list(accumulate(lengths))
        ramp = None if clip.main else Ramp.of(clip.frames, clip.colorspace)

        def render(time: int) -> Array:
            stretch = bisect_right(ends, time)
            join = joins[stretch]
            index = time - ends[stretch] + join.jump.frames
            if index < 0:
                return clip.frame(join.jump.leave + index)
            return render_join(clip, ramp, join, index) if ramp else render_join_pass(clip, join, index)

        return Animation((ends[-1], *clip.shape[1:]), (True, False, False), render)

    def haste(self, clip: Clip) -> float:
        """Return how much more it changes from frame to frame than its footage does, measured on sparse pixels."""
        step = -(-max(clip.shape[1:]) // (2 * _JUMP_SIDE))
        sparse = replace(clip, frames=np.ascontiguousarray(clip.frames[:, ::step, ::step]))
        looped = self.animation(sparse)
        times = range(min(looped.shape[0], 2 * clip.shape[0]))
        frames = np.stack(list(each(lambda time: to_depth(looped.render(time), clip.dtype), times)))
        made, own = (changes(thumbnails(footage)).mean() for footage in (replace(sparse, frames=frames), sparse))
        return float(made / own) if min(made, own) > 0 else 1.0


def loop(clip: Clip, region: Array | None, job: LoopJob, progress: Progress) -> Loop:
    return close_loop(clip, job.length, region, job, progress)


def _alike_in_colour(pictures: Array, length: int | None, region: Array | None, rng: np.random.Generator) -> list[Jump]:
    small = np.stack([fitted(picture, _JUMP_SIDE) for picture in pictures]).astype(np.float32)
    if region is not None:
        small *= resized(region, small.shape[1:])[..., None]
    return choose_jumps(small, length, rng)


def close_loop(
    clip: Clip,
    length: int | None,
    region: Array | None,
    job: SolvingJob,
    progress: Progress,
    choose: Callable[[Array, int | None, Array | None, np.random.Generator], list[Jump]] = _alike_in_colour,
) -> Loop:
    """Return the clip as a loop of `length` frames, or of a length that joins well.

    region: float32 (height, width), how much each place matters to the choice of jumps; None for all alike.
    choose: picks the jumps, given the clip as small 8-bit pictures, `length` and `region`.
    """
    count, side = clip.shape[0], JOIN_SIDE[job.quality]
    pictures = each(lambda time: fitted(appearance(clip, time), side), range(count))
    small = np.stack(list(progress.part(0, 0.2).track(pictures, count)))
    jumps = choose(small, length, region, np.random.default_rng(job.seed))
    numbers = {jump: number for number, jump in enumerate(dict.fromkeys(jumps))}
    joins = tuple(solve_join(clip, small, jump) for jump in progress.part(0.2, 1).track(numbers, len(numbers)))
    return Loop(joins, tuple(numbers[jump] for jump in jumps))
