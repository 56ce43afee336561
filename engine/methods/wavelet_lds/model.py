"""The linear dynamic system as a `Model`, and a state sequence sampled from it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bridge.jobs import SolvingJob

from ...pixels import Array
from ...pixels.clip import Animation, Clip, Shape, Wrap, is_possible
from ...runtime.progress import Progress
from ...store import DamagedError, is_array, require, stored
from .dynamics import Dynamics, normalise_energy, run
from .encoded import MOST_FRAMES, EncodedFootage
from .excerpts import choose_excerpts
from .guide import Guide, spans_of, thumbnails_of
from .guided import guided_readout
from .linear import linear_readout
from .palette import palette_of
from .placement import place_windows, statistic_maps
from .windows import WHOLE, Extents, windows_at

# Windows have a run each while the runs take fewer values than this; after that they share them, out of step.
_MOST_STATE_VALUES = 1 << 23
# A state has unit variance, so this is never reached.
_LARGEST_STATE = 1000


@stored("wavelet-lds.model")
@dataclass(frozen=True)
class WaveletModel:
    memory: EncodedFootage
    dynamics: Dynamics
    readout: Literal["guided", "linear"]

    def footage(self) -> EncodedFootage:
        self.memory.check()
        self.dynamics.check(self.memory.shape[0])
        return self.memory

    def play(self, shape: Shape, wrap: Wrap, job: SolvingJob, progress: Progress) -> "StateSequence":
        source, rng = self.footage().shape, np.random.default_rng(job.seed)
        origins, extents = place_windows(source, statistic_maps(self.memory), shape, wrap, rng)
        # A result that need not loop is the start of a longer loop, so that its end does not lead back to its start.
        period = shape[0] if wrap[0] and shape[0] > 1 else shape[0] + source[0]
        count = min(len(origins), max(1, _MOST_STATE_VALUES // (period * max(1, self.dynamics.order))))
        states = normalise_energy(run(self.dynamics, period, count, rng, progress.part(0, 0.2)), self.dynamics)
        states = np.clip(states, -_LARGEST_STATE, _LARGEST_STATE).astype(np.float16)
        played = StateSequence(shape, wrap, origins, states, None, extents)
        return played if self.readout == "linear" else self._guided(played, rng, progress.part(0.2, 1))

    def _guided(self, played: "StateSequence", rng: np.random.Generator, progress: Progress) -> "StateSequence":
        thumbnails = thumbnails_of(self.memory, progress.part(0, 0.7))
        changes = thumbnails - thumbnails.mean(axis=0)
        products = np.tensordot(changes, changes, ((1, 2), (1, 2)))
        alike = products @ self.dynamics.mixing / np.sqrt(np.diagonal(products) + 1)[:, None]
        span = spans_of(changes)[0]
        shape = len(played.origins), len(played.states), len(thumbnails)
        excerpts = choose_excerpts(lambda *at: alike @ played.state(*at), shape, span, rng, progress.part(0.7, 1))
        return replace(played, guide=Guide(thumbnails, palette_of(self.memory), excerpts, lights=True))


@stored("wavelet-lds.run")
@dataclass(frozen=True)
class StateSequence:
    """A `SampledSequence`.

    origins: int32 (window, 2). states: float16 (period, run, order). guide: None for the linear read-out.
    extents: the longest that a window may be on y and x, as shares of the footage's frame.
    """

    shape: Shape
    wrap: Wrap
    origins: Array
    states: Array
    guide: Guide | None
    extents: Extents = WHOLE

    def state(self, window: int, time: int) -> Array:
        period, count, _ = self.states.shape
        # Steps of the golden ratio keep any number of windows that share a run apart in time.
        return self.states[(time + int(window // count * 0.618 * period)) % period, window % count]

    def animation_of(self, model: object) -> Animation:
        if not isinstance(model, WaveletModel):
            raise DamagedError
        encoded, dynamics = model.footage(), model.dynamics
        require(is_possible(self.shape), min(self.shape[1:]) >= 8)
        require(is_array(self.states, np.float16, None, None, dynamics.order))
        period, count, _ = self.states.shape
        require(0 <= period - self.shape[0] <= MOST_FRAMES, count, np.abs(self.states).max(initial=0) <= _LARGEST_STATE)
        windows = windows_at(self.origins, encoded.shape, self.shape, self.wrap, self.extents)

        def mix(window: int, time: int) -> Array:
            return dynamics.mix(self.state(window, time))

        if self.guide:
            values = guided_readout(self.guide, encoded, windows, (period, *self.shape[1:]), self.wrap, mix)
        else:
            values = linear_readout(encoded, windows, self.shape[1:], mix)
        return Animation(self.shape, self.wrap, lambda time: encoded.colour.frame_of(values(time)))


@stored("wavelet-lds.solution")
@dataclass(frozen=True)
class WaveletSolution:
    """A model with a state sequence: what synth and loop solve for. It needs nothing more from the footage."""

    model: WaveletModel
    run: StateSequence

    def animation(self, clip: Clip) -> Animation:
        encoded = self.model.footage()
        require(encoded.shape[1:] == clip.shape[1:], encoded.channels == clip.channels)
        require(encoded.colorspace == clip.colorspace)
        return self.run.animation_of(self.model)
