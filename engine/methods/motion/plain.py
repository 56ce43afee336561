"""The paper's own form: one seed frame, moved on and on by motion frames drawn from one table (figure 1)."""

from dataclasses import dataclass
from fractions import Fraction
from threading import Lock

import numpy as np

from bridge.errors import InputError
from bridge.jobs import PlayJob

from ...analysis.edges import sample
from ...analysis.flow import warp
from ...pixels import Array, Colorspace, from_premultiplied, to_premultiplied
from ...pixels.clip import Animation, Clip, Footage, Shape, Wrap, could_be_footage, is_possible
from ...runtime.progress import Progress
from ...store import DamagedError, is_array, require, stored
from .. import Model
from .appearance import inside_of, mirrored_into
from .blocks import block_median, deblock
from .estimate import vocabulary
from .statistics import Statistics

PAPERS_LENGTH = 30
# A frame follows from the one before, so some are kept: this many along the way, and as many of the latest.
_STATES_KEPT = 16


@stored("motion.run")
@dataclass(frozen=True)
class PlainSequence:
    """A `SampledSequence` of a plain model: its length and seed decide every motion frame."""

    length: int
    seed: int

    def animation_of(self, model: Model) -> Animation:
        if not isinstance(model, PlainModel):
            raise DamagedError
        return self.through(model.statistics, model.picture, model.colorspace)

    def through(
        self, statistics: Statistics, picture: Array, colorspace: Colorspace, region: Array | None = None
    ) -> Animation:
        """Return the frames that follow from the seed picture f_0. Nothing enters `region` from outside."""
        require(could_be_footage(picture[None], colorspace))
        height, width = picture.shape[:2]
        require(is_possible((self.length, height, width)), self.seed >= 0)
        require(is_array(statistics.first, np.uint8, height, width))
        statistics.check()
        if region is not None:
            require(is_array(region, np.float32, height, width), region.min() >= 0)
            picture = picture[mirrored_into(inside_of(region))]
        frames = _Frames(statistics, to_premultiplied(picture, colorspace), self)

        def render(time: int) -> Array:
            # Smooth draws are deblocked as motion, which keeps the picture sharp.
            frame = frames.at(time) if statistics.correlation else deblock(frames.at(time))
            return from_premultiplied(frame, colorspace)

        return Animation((self.length, height, width), (False, False, False), render)


@stored("motion.plain-shot")
@dataclass(frozen=True)
class PlainSolution:
    """A `Solution` whose seed picture is the first frame of the footage, or the still of `animate`."""

    statistics: Statistics
    run: PlainSequence
    region: Array | None

    def animation(self, clip: Clip) -> Animation:
        return self.run.through(self.statistics, clip.frame(0), clip.colorspace, self.region)


@stored("motion.plain-model")
@dataclass(frozen=True)
class PlainModel:
    statistics: Statistics
    picture: Array
    colorspace: Colorspace
    fps: Fraction

    def footage(self) -> Footage:
        """Return the seed picture: the model holds no more of the footage."""
        require(could_be_footage(self.picture[None], self.colorspace))
        return Clip(self.picture[None], self.fps, self.colorspace)

    def play(self, shape: Shape, wrap: Wrap, job: PlayJob, progress: Progress) -> PlainSequence:
        check_request(wrap, resizes=shape[1:] != self.picture.shape[:2])
        return PlainSequence(job.length or PAPERS_LENGTH, job.seed)


def check_request(wrap: Wrap, *, resizes: bool = False) -> None:
    """Refuse what only the layered form can do."""
    if any(wrap) or resizes:
        raise InputError(
            "The plain form cannot loop, tile or change size: use --no-loop and --tile none without --size, "
            "or --motion-form layered."
        )


def advance(statistics: Statistics, symbols: Array, sources: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return M_t and f_t, given M_t-1 and f_t-1: sections 3.3 and 3.4.

    A picture is given as `sources`, float32 (height, width, 2): each pixel's x and y in the seed picture. Copying those
    is the same as copying pixels, and does not blur them when motion is a fraction of a pixel.
    """
    table = statistics.table
    drawn = table.sample(symbols, rng, correlation=statistics.correlation)
    vectors = vocabulary(table.reach).astype(np.float32).take(drawn, axis=0)
    motion = deblock(block_median(vectors)) if statistics.correlation else block_median(vectors, whole=True)
    return drawn, warp(sources, motion / np.float32(statistics.stride))


class _Frames:
    """The pictures f_t in any order, from any thread, in bounded memory. Each step has its own random numbers."""

    def __init__(self, statistics: Statistics, picture: Array, run: PlainSequence) -> None:
        self._statistics, self._picture, self._seed = statistics, picture, run.seed
        self._spacing = -(-run.length // _STATES_KEPT)
        unmoved = np.dstack(list(np.indices(statistics.first.shape, np.float32)[::-1]))
        self._checkpoints: dict[int, tuple[Array, Array]] = {0: (statistics.first, unmoved)}
        self._latest: dict[int, tuple[Array, Array]] = {}
        self._lock = Lock()

    def at(self, time: int) -> Array:
        with self._lock:
            known = self._checkpoints | self._latest
            start = max(each_time for each_time in known if each_time <= time)
            state = known[start]
            for step in range(start + 1, time + 1):
                state = advance(self._statistics, *state, np.random.default_rng([self._seed, step]))
                (self._latest if step % self._spacing else self._checkpoints)[step] = state
                if len(self._latest) > _STATES_KEPT:
                    del self._latest[next(iter(self._latest))]
        return sample(self._picture, state[1][..., 0], state[1][..., 1], (False, False))
