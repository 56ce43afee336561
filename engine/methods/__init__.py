"""The synthesis methods: one package for each paper. docs/architecture.md says how to add one.

A method declares what it can do by which functions of `Method` it has, and a job's `method` option lists those that
have the one it needs. Solving gives a `Solution`: a small, storable value from which any frame can be rendered.
"""

import importlib
import pkgutil
from contextlib import suppress
from typing import Any, Protocol, cast, runtime_checkable

from bridge.jobs import AnimateJob, FillJob, LearnJob, LoopJob, PlayJob, SynthJob
from bridge.jobs.methods import METHODS

from ..pixels import Array
from ..pixels.clip import Animation, Clip, Footage, Shape, Wrap
from ..runtime.progress import Progress
from ..store import is_stored, on_unknown_class
from .gap import Gap


@runtime_checkable
class Solution(Protocol):
    """What a method solves for, as a `stored` dataclass. With the same footage, any process renders the same pixels."""

    def animation(self, clip: Clip) -> Animation:
        """Return the frames, given the footage that was solved on. Checks itself first: it may come from a file."""


@runtime_checkable
class Model(Protocol):
    """A `stored` dataclass that plays without the footage that it was learned from."""

    def footage(self) -> Footage:
        """Check the model, and return its reconstruction of the footage.

        `play --reconstruct` writes that, unless the model also has `rebuild(job, progress)`, which solves for a better
        one and returns a `SampledSequence`.
        """

    def play(self, shape: Shape, wrap: Wrap, job: PlayJob, progress: Progress) -> "SampledSequence": ...


@runtime_checkable
class SampledSequence(Protocol):
    """A new sequence drawn from a model, as a `stored` dataclass: with the model, it renders any frame."""

    def animation_of(self, model: Model) -> Animation: ...


class Method(Protocol):
    def synth(self, clip: Clip, shape: Shape, wrap: Wrap, job: SynthJob, progress: Progress) -> Solution: ...

    def loop(self, clip: Clip, region: Array | None, job: LoopJob, progress: Progress) -> Solution:
        """Return the shot as a loop of `job.length` frames, or a good number. Only `region` will be seen to move."""

    def fill(self, gap: Gap, job: FillJob, seed: int, progress: Progress) -> Solution:
        """Return frames for the gap's box, to be rendered from `gap.clip`."""

    def animate(
        self, look: Clip, motion: Clip, region: Array | None, wrap: Wrap, job: AnimateJob, progress: Progress
    ) -> Solution:
        """Return `look`, at its size, moving as `motion` does, to be rendered from `look`."""

    def learn(self, clip: Clip, job: LearnJob, progress: Progress) -> Model: ...


def named(name: str) -> Method:
    return cast(Method, importlib.import_module(f"{__name__}.{name.replace('-', '_')}"))


def _import_stored_class(name: str) -> None:
    """Import the method that defines a stored class, so that reading a file loads no other method."""
    # What the patch methods share has no method in its name, and comes with the first of them.
    method = name.partition(".")[0] if "." in name else "optimize"
    if method not in METHODS:
        return
    package: Any = named(method)
    # A method imports some of its modules only when it solves, which another process has done.
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if is_stored(name):
            return
        with suppress(ImportError):
            importlib.import_module(module.name)


on_unknown_class(_import_stored_class)
